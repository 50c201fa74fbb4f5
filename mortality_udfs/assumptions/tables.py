"""A user's base tables and improvement scales, as rates by age and calendar year."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.errors import NotApplicable


@dataclass(frozen=True)
class SelectYear:
    """q in one year after selection, by age at selection from `first_age`."""

    first_age: int
    death_probabilities: tuple[float, ...]


@dataclass(frozen=True)
class BaseTable:
    """A user's own table, at exact ages. An empty population or sex means any."""

    name: str
    population: str | None
    sex: str | None
    base_year: int
    first_age: int
    death_probabilities: tuple[float, ...]
    """From `first_age` to the age at which q is 1. A table for deferment only may stop sooner."""
    later_years: tuple[tuple[float, ...], ...] = ()
    """The same ages in each year after `base_year`, for a table by age and year."""
    select_years: tuple[SelectYear, ...] = ()
    given_age_basis: str = "exact"
    """The age basis of the file, from which these rates were converted."""

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.death_probabilities))

    @property
    def last_year(self) -> int:
        return self.base_year + len(self.later_years)

    def by_age(self) -> Floats:
        """The base year's ultimate q at every age from 0 to LAST_AGE; 1 outside the table."""
        padded = np.ones(LAST_AGE + 1)
        padded[self.ages] = self.death_probabilities
        return padded

    def along(self, attained: Ints, years: Ints, selected: ArrayLike = 0) -> Floats:
        """q at the ages `attained`, (K, N), in the table's `years`.

        Each life was selected `selected` whole years before its first row. The result is 1 past
        the table's final q of 1, and NaN at ages that the table does not reach.
        """
        grid = np.full((1 + len(self.later_years), LAST_AGE + 1), np.nan)
        grid[:, self.ages] = [self.death_probabilities, *self.later_years]
        if self.death_probabilities[-1] == 1:
            grid[:, self.ages.stop :] = 1
        q = grid[years - self.base_year, attained]
        durations = np.arange(len(attained))[:, None] + np.asarray(selected)
        for duration, select in enumerate(self.select_years):
            position = np.broadcast_to(attained[0] - selected - select.first_age, q.shape)
            has_rate = (position >= 0) & (position < len(select.death_probabilities))
            is_select = (durations == duration) & has_rate & (q != 1)
            q[is_select] = np.take(select.death_probabilities, position[is_select])
        return np.asarray(q)


@dataclass(frozen=True)
class Scale:
    """Yearly mortality improvement by age, or by age and year. An empty population or sex means any."""

    name: str
    population: str | None
    sex: str | None
    first_age: int
    first_year: int | None
    """None for a scale by age alone, which has one row."""
    improvements: tuple[tuple[float, ...], ...]
    """(years, ages): the fall from the year before, as a fraction."""
    applies_to: str = "death_probability"
    """Or `death_rate`, for a fall in m = -log(1 - q)."""

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.improvements[0]))

    @property
    def years(self) -> range | None:
        if self.first_year is None:
            return None
        return range(self.first_year, self.first_year + len(self.improvements))

    def improve(self, q: Floats, ages: Ints, start: Ints, end: Ints) -> Floats:
        """Carry q, (K, N, P), from the years `start` to the years `end`. A q of 1 stays 1."""
        factor = np.exp(self._log_reduction(ages, end) - self._log_reduction(ages, start))
        factor = factor[..., None].astype(q.dtype)
        if self.applies_to == "death_rate":
            return np.asarray(1 - (1 - q) ** factor)
        return np.where(q == 1, q, np.minimum(q * factor, 1))

    def _log_reduction(self, ages: Ints, years: Ints) -> Floats:
        """The sum of log(1 - improvement) up to `years`. The edge ages and the last year go on."""
        logs = np.log1p(-np.array(self.improvements))
        column = (ages - self.first_age).clip(0, logs.shape[1] - 1)
        if self.first_year is None:
            return np.asarray(years * logs[0, column])
        count = years - self.first_year + 1
        if count.min() < 0:
            raise NotApplicable(
                f"The scale '{self.name}' starts in {self.first_year}, so it gives no rates for "
                f"{years.min()}. Give it earlier years, or set a later mortality_valuation_year."
            )
        totals = np.cumsum(np.vstack([np.zeros(logs.shape[1]), logs]), axis=0)
        within = np.minimum(count, len(logs))
        return np.asarray(totals[within, column] + (count - within) * logs[-1, column])
