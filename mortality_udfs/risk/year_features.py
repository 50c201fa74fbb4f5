"""A drawn year's deaths in the few numbers to which a refit responds."""

from collections.abc import Mapping, Sequence

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.forecast.fit import member_fits
from mortality_udfs.risk.next_year import Key, NextYear

OWN_AGES = (40, 55, 65, 74, 82, 90, 98)
OTHERS_AGES = (60, 90)
"""The peaks of overlapping age bands: the series' own, and those of the rest of its batch."""
PENSIONERS_BANDS = slice(2, 6)

BENDS = (-1.25, 0.5, 1.5)
"""Standard deviations of a population's deaths at which the response may change its slope.

A model that looks for shocks takes a good year as trend, and a bad one partly as passing.
"""


def year_features(key: Key, years: Mapping[Key, NextYear]) -> Floats:
    """(F, P) for one series of a batch. The first is 1, and the others are standardised."""
    own, others = years[key], [year for other, year in years.items() if other != key]
    level = _level(key, years)
    rows = [_excess_by_band(own, OWN_AGES), _index_changes(own)]
    rows += [np.maximum(level - bend, 0) for bend in BENDS]
    if others:
        rows.append(np.sum([_excess_by_band(year, OTHERS_AGES) for year in others], axis=0))
        rows.append(np.sum([_index_changes(year)[:1] for year in others], axis=0))
    varying = _standardised(np.vstack(rows))
    return np.vstack([np.ones(own.streams.paths), varying]).astype(np.float32)


def shock_features(key: Key, years: Mapping[Key, NextYear]) -> Floats:
    """Further standardised features, (F, P), by which the age pattern counts less in a bad year.

    Soon after a shock, even a slightly bad year is taken to continue it, and passes at every age.
    """
    level = _level(key, years)
    bands = _standardised(_excess_by_band(years[key], OWN_AGES)[PENSIONERS_BANDS])
    pattern = bands - (bands * level).mean(axis=1, keepdims=True) * level
    return _standardised(np.vstack([pattern * np.tanh(level), np.tanh(level)])).astype(np.float32)


def _level(key: Key, years: Mapping[Key, NextYear]) -> Floats:
    """The population's deaths, standardised, (1, P)."""
    total = sum(year.deaths.sum(axis=0) for other, year in years.items() if other[0] == key[0])
    return _standardised(np.atleast_2d(total))


def _excess_by_band(year: NextYear, peaks: Sequence[int]) -> Floats:
    """Deaths less expected deaths, (bands, P). A fit by likelihood responds to these."""
    surface = year.forecaster.surface
    middles = surface.ages + surface.widths / 2
    bands = np.array([np.interp(middles, peaks, unit) for unit in np.eye(len(peaks))])
    return np.asarray(bands @ year.deaths - (bands @ year.expected_deaths)[:, None])


def _index_changes(year: NextYear) -> Floats:
    """Log rates summed along the leading b(x), (1, P). A fit by least squares responds to this.

    Such a fit gives a cell without deaths its neighbours' rate, so that one counts as no change.
    """
    expected = year.expected_deaths[:, None]
    ratios = np.divide(year.deaths, expected, np.ones(year.deaths.shape), where=year.deaths > 0)
    loadings = member_fits(year.forecaster)[-1].factors[0].loadings[:1]
    return np.asarray(loadings @ np.log(ratios))


def _standardised(rows: Floats) -> Floats:
    """Without the rows that do not vary, such as a band beyond the fitted ages."""
    rows = rows[np.ptp(rows, axis=1) > 0]
    return np.asarray((rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True))
