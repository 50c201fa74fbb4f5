"""Estimates for lone cells that screening has set aside, so that their years keep a life table."""

from dataclasses import replace

import numpy as np

from mortality_udfs.data.series import Series

NEAREST_YEARS = 4
NEAREST_AGES = 2
"""The estimate rests on this many other years, and on this many ages to either side."""


def with_lone_cells_estimated(series: Series) -> Series:
    """Fill each set-aside cell whose neighbours in age were kept, unless it is its year's last.

    Its rate is that of its age in the nearest years, times its own year's level at the ages around.
    """
    given = series.unscreened
    if given is None:
        return series
    is_gone = np.isnan(series.rate) & np.isfinite(given.rate)
    has_rate, same_year = np.isfinite(series.rate), np.diff(series.year) == 0
    has_older = np.append(same_year & has_rate[1:], False)
    lacks_younger = np.append(False, same_year & ~has_rate[:-1])
    lone = np.flatnonzero(is_gone & has_older & ~lacks_younger)
    if len(lone) == 0:
        return series
    rate, exposure = series.rate.copy(), series.exposure.copy()
    for cell in lone.tolist():
        rate[cell], exposure[cell] = _estimate(series, cell)
    deaths = series.deaths.copy()
    deaths[lone] = (rate * exposure)[lone]
    return replace(series, deaths=deaths, exposure=exposure, rate=rate)


def _estimate(series: Series, cell: int) -> tuple[float, float]:
    """A rate and an exposure, which are NaN if no other year has the cell's age."""
    year, has_rate = series.year[cell], np.isfinite(series.rate)
    peers = np.flatnonzero(
        has_rate & (series.age == series.age[cell]) & (series.width == series.width[cell])
    )
    if len(peers) == 0:
        return np.nan, np.nan
    peers = peers[np.argsort(np.abs(series.year[peers] - year), kind="stable")[:NEAREST_YEARS]]
    own = usual = 0.0
    for near in range(max(0, cell - NEAREST_AGES), min(len(has_rate), cell + NEAREST_AGES + 1)):
        same = has_rate & (series.age == series.age[near]) & (series.width == series.width[near])
        same &= np.isin(series.year, series.year[peers])
        if series.year[near] == year and has_rate[near] and same.any():
            own, usual = own + series.rate[near], usual + series.rate[same].mean()
    level = own / usual if own > 0 and usual > 0 else 1.0
    return float(level * series.rate[peers].mean()), float(series.exposure[peers].mean())
