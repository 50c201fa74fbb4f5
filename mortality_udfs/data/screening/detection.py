"""The screens in their order, so that one fault neither hides another nor is reported twice."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mortality_udfs.arrays import Ints, Mask
from mortality_udfs.data.screening import levels
from mortality_udfs.data.screening.cells import outlying_cells
from mortality_udfs.data.screening.cohorts import exposure_breaks
from mortality_udfs.data.screening.disclosure import disclosure_control
from mortality_udfs.data.screening.repeats import repeated_years
from mortality_udfs.data.screening.scales import years_out_of_scale
from mortality_udfs.data.screening.shortfalls import missing_deaths
from mortality_udfs.data.screening.suppression import suppressed_counts
from mortality_udfs.data.screening.table import Suspect, Table
from mortality_udfs.data.series import Series, Window, on_grid, to_surfaces
from mortality_udfs.data.surface import Surface
from mortality_udfs.errors import NotApplicable


def find_suspects(series: Series) -> Iterator[Suspect]:
    """Every suspect of the series. Their `cells` are masks over the series' own cells."""
    for step in np.unique(series.period_years).tolist():
        surface = _surface(series.where(series.period_years == step))
        if surface is None:
            continue
        row, column, is_inside = _positions(series, surface)
        given = on_grid(series, surface.years, step, surface.ages, surface.widths)
        table = Table(surface, np.isfinite(surface.rates) & np.isnan(given.rates))
        is_blank = np.isnan(surface.rates) & (surface.ages < levels.TOP_AGE)
        is_blank[row[is_inside], column[is_inside]] = False
        unknown = is_inside & np.isnan(series.deaths) & (series.exposure != 0)
        is_blank[row[unknown], column[unknown]] = True
        is_blank &= np.isnan(surface.rates)
        for suspect in _suspects(series.where(is_inside), table, is_blank):
            if suspect.cells is None:
                yield suspect
            else:
                # A cell of a coarse year spans several columns, and goes with any of them.
                taken = np.pad(suspect.cells.cumsum(axis=1), ((0, 0), (1, 0)))
                end = np.searchsorted(surface.ages, series.end_age)
                yield replace(suspect, cells=(taken[row, end] > taken[row, column]) & is_inside)


def _suspects(series: Series, given: Table, is_blank: Mask) -> list[Suspect]:
    suppressed = list(suppressed_counts(given, is_blank))
    controlled = _controlled(series, given, suppressed, is_blank)
    repeated = list(repeated_years(given))
    table = given.without([*suppressed, *controlled, *repeated])
    # Wild cells would pass for a fault of their year, so the years are judged without them...
    wild = list(outlying_cells(table))
    years: list[Suspect] = []
    rest = table.without(wild)
    for screen in (years_out_of_scale, exposure_breaks, missing_deaths):
        new = list(screen(rest))
        years, rest = years + new, rest.without(new)
    # ...and the edge of a faulty block of ages looks wild, so the cells are judged again.
    if years:
        if controlled:  # The deaths of a year that was counted twice are all multiples of 2.
            controlled = _controlled(series, given.without(years), suppressed, is_blank)
        table = given.without([*suppressed, *controlled, *repeated, *years])
        wild = list(outlying_cells(table))
        rest = table.without(wild)
    whole = (
        list(levels.implausible_level(rest))
        or list(levels.falling_rates(rest))
        or list(levels.flat_rates(rest))
    )
    found = [*suppressed, *controlled, *repeated]
    return [*found, *years, *wild, *whole, *levels.overdispersion(rest), *levels.early_end(rest)]


def _controlled(
    series: Series, table: Table, suppressed: list[Suspect], is_blank: Mask
) -> list[Suspect]:
    """Small counts written as 0 are suppressed counts too, and are named twice only for the price."""
    if not suppressed:
        return list(disclosure_control(series, table))
    if is_blank.any() or suppressed[0].costs_price:
        return []
    return [suspect for suspect in disclosure_control(series, table) if suspect.costs_price]


def _surface(series: Series) -> Surface | None:
    """All the years if they are evenly spaced, or else those that a fit takes by default."""
    for window in (Window(first_year=int(series.year[0])), Window()):
        with suppress(NotApplicable):
            return to_surfaces([series], window, {})[0]
    return None


def _positions(series: Series, surface: Surface) -> tuple[Ints, Ints, Mask]:
    """Each cell's row and column, and whether it has any. Ages beyond the last column share it."""
    row = np.searchsorted(surface.years, series.year).clip(max=len(surface.years) - 1)
    column = (np.searchsorted(surface.ages, series.age, side="right") - 1).clip(0)
    is_inside = (surface.years[row] == series.year) & (series.period_years == surface.step)
    return row, column, is_inside
