"""Forecasting methods. Each name below is a module that defines `METHOD`."""

from importlib import import_module

from mortality_udfs.methods.base import Method

NAMES = (
    "lee_carter",
    "common_factor",
    "functional",
    "product_ratio",
    "random_walk",
    "recent_trend",
    "poisson_lee_carter",
    "apc",
    "renshaw_haberman",
    "cbd",
    "m7",
    "plat",
)


def method(name: str) -> Method:
    """Imported on first use, so that a worker loads only what it fits."""
    found: Method = import_module(f"{__name__}.{name}").METHOD
    return found
