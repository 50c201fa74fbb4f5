"""Each year's observed rates at single ages to 120, from which history's life tables are made."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.arrays import Floats
from mortality_udfs.data.gaps import with_lone_cells_estimated
from mortality_udfs.data.series import OLDEST_FITTED_AGE, Series, Window, to_surfaces
from mortality_udfs.data.surface import Surface
from mortality_udfs.errors import NotApplicable


@dataclass(frozen=True)
class ObservedYears:
    """Years on one age grid. `rates` is (years, single ages), or None with a reason in `rule`."""

    years: list[int]
    first_age: int
    rates: Floats | None
    rule: str


def observed_years(series: Series) -> Iterator[ObservedYears]:
    """A series' observed rates at single ages, one result for each age grid that its years have."""
    series = with_lone_cells_estimated(series)
    years, starts = np.unique(series.year, return_index=True)
    grids = np.column_stack(
        [
            series.period_years[starts],
            series.age[starts],
            np.maximum.reduceat(series.width, starts),
            np.maximum.reduceat(series.age, starts).clip(max=OLDEST_FITTED_AGE),
        ]
    )
    for grid in np.unique(grids, axis=0):
        chosen = np.intersect1d(years[(grids == grid).all(axis=1)], series.years_with_data)
        if len(chosen) == 0:
            continue
        try:
            window = Window(first_year=int(chosen[0]))
            (surface,) = to_surfaces([series.where(np.isin(series.year, chosen))], window, {})
            closure = choose_closure(surface)
        except NotApplicable as error:
            yield ObservedYears(chosen.tolist(), int(grid[1]), None, str(error))
            continue
        rates = closure.observed(surface.rates)
        whole = np.isfinite(rates).all(axis=1)
        if whole.any():
            yield ObservedYears(
                surface.years[whole].tolist(), closure.first_age, rates[whole], closure.rule
            )
        if incomplete := np.setdiff1d(chosen, surface.years[whole]).tolist():
            cause = _why_incomplete(surface, incomplete[0])
            yield ObservedYears(incomplete, closure.first_age, None, cause)


def _why_incomplete(surface: Surface, year: int) -> str:
    """Name the age at which a year's usable rates end."""
    rates = surface.rates[surface.years == year].ravel()
    if (missing := surface.ages[np.isnan(rates)]).size:
        return (
            f"In {year}, age {missing[0]} has no rate: it is missing, has no exposure, or was set "
            "aside by screening. The ages with deaths below it are too few to close a table."
        )
    return f"In {year}, too few of the older ages have any deaths to close a table."
