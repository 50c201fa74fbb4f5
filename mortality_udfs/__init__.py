"""Mortality forecasts, life tables and annuity factors: the Python half of the dbt package.

What this module exports is the API; docs/python.md describes it. The submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mortality_udfs import released
from mortality_udfs.errors import (
    FitError,
    InputError,
    MortalityError,
    MortalityWarning,
    SettingsError,
)

if TYPE_CHECKING:
    from mortality_udfs.api import FitResult, SchemeResult, fit_model, read_rates

__version__ = "0.3.0"

__all__ = [
    "FitError",
    "FitResult",
    "InputError",
    "MortalityError",
    "MortalityWarning",
    "SchemeResult",
    "SettingsError",
    "fit_model",
    "read_rates",
]

released.install()


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that the command and the workers start quickly."""
    if name in __all__:
        return getattr(import_module(f"{__name__}.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
