"""What every screen takes, a table of counts, and what it returns, suspects."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mortality_udfs.arrays import Floats, Mask
from mortality_udfs.data.exposures import effective_counts
from mortality_udfs.data.screening.baseline import Baseline, fit_baseline
from mortality_udfs.data.statistics import ratio
from mortality_udfs.data.surface import Surface
from mortality_udfs.settings.screening import ScreeningCode

GROWING_AGES, FASTEST_GROWTH = (70, 95), 0.05
"""The oldest lives may have grown by this much a year, and those from the first age in part."""


@dataclass(frozen=True)
class Suspect:
    """Data that a screen doubts. `problem` says what was seen, the likely cause and the remedy."""

    code: ScreeningCode
    problem: str
    year: int | None = None
    age: int | None = None
    cells: Mask | None = None
    """(T, X): the cells to set aside, if there are any."""
    costs_price: bool = False
    """The fault cannot be set aside, so the series is not forecast."""


@dataclass(frozen=True)
class Table:
    """A surface under screening, without the cells that earlier screens have set aside."""

    surface: Surface
    is_split: Mask
    """(T, X): cells that were spread from a coarser group, and so have no noise of their own."""

    @cached_property
    def counts(self) -> tuple[Floats, Floats]:
        """Deaths and exposure (T, X), 0 in empty cells, scaled so that the deaths are Poisson."""
        deaths, exposure = effective_counts(self.surface)
        if self.surface.deaths is not None:
            return deaths, exposure
        share = _cautious_share(self.surface, deaths)
        return deaths * share, exposure * share

    @cached_property
    def baseline(self) -> Baseline:
        return fit_baseline(*self.counts, self.surface.years.astype(float))

    def without(self, suspects: list[Suspect]) -> "Table":
        masks = [suspect.cells for suspect in suspects if suspect.cells is not None]
        if not masks:
            return self
        gone, surface = np.any(masks, axis=0), self.surface
        rates = np.where(gone, np.nan, surface.rates)
        surface = replace(
            surface,
            rates=rates,
            deaths=None if surface.deaths is None else np.where(gone, np.nan, surface.deaths),
            exposure=None if surface.exposure is None else np.where(gone, np.nan, surface.exposure),
            year_weights=np.isfinite(rates).any(axis=1).astype(float),
        )
        return Table(surface, self.is_split)

    def block(self, rows: int | slice = slice(None), columns: int | slice = slice(None)) -> Mask:
        """(T, X): true in these rows and columns."""
        cells = np.zeros(self.surface.rates.shape, bool)
        cells[rows, columns] = True
        return cells

    def year(self, row: int) -> int:
        return int(self.surface.years[row])

    def age(self, column: int) -> int:
        return int(self.surface.ages[column])

    def years_text(self, first: int, last: int | None = None) -> str:
        """The calendar years of these rows, such as 2019 or 2015-2019."""
        end = self.year(first if last is None else last) + self.surface.step - 1
        return span_text(self.year(first), end)

    def ages_text(self, first: int, last: int | None = None) -> str:
        """The ages of these columns, such as age 70, ages 70-74 or ages 85+."""
        last = first if last is None else last
        start, width = self.age(first), int(self.surface.widths[last])
        end = self.age(last) + width - 1
        if width == 0:
            return f"ages {start}+"
        return f"age {start}" if start == end else f"ages {start}-{end}"


def _cautious_share(surface: Surface, deaths: Floats) -> Floats:
    """(T, X): the share of the stand-in's counts that bare rates can be trusted to have.

    The stand-in is of a typical year and a typical age. A screen must not take the greater noise of
    early years, of sparse ages or of rounded rates for a fault.
    """
    growth = np.interp(surface.ages, GROWING_AGES, (0, FASTEST_GROWTH))
    share = np.exp(-growth * (surface.years.mean() - surface.years).clip(0)[:, None])
    rates = surface.rates[(surface.rates > 0).any(axis=1)]
    if rates.size == 0:
        return np.asarray(share)
    years, zeros = np.isfinite(rates).sum(axis=0).clip(1), (rates == 0).sum(axis=0)
    # A Poisson count is 0 with the chance exp(-mean). One zero alone may be the fault.
    most = np.where(zeros > 1, -np.log(zeros.clip(1) / (years + 1)), np.inf)
    # Rounding to a unit has a variance of a twelfth of its square. Half of that bound is used.
    unit = rates[rates > 0].min()
    most = np.minimum(most, 6 * (np.nansum(rates, axis=0) / years / unit) ** 2)
    mean_deaths = deaths.sum(axis=0) / years
    return np.asarray(share * np.where(mean_deaths > most, ratio(most, mean_deaths), 1))


def runs(rows: Mask) -> list[slice]:
    """The unbroken runs of true values."""
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False)).tolist()
    return [slice(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def span_text(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def multiple_text(multiple: float) -> str:
    """A ratio in words that lead on to 'of the ...' or '... the ...'."""
    if multiple >= 10:
        return f"{multiple:,.0f} times"
    if multiple > 1:
        return f"{multiple:.1f} times"
    return f"{100 * multiple:.2g}% of"
