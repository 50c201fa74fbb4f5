"""Today's forecast as refits revise it, in the form in which any scenario can value it.

A revision stands where a simulated path would, so tables, scales and multipliers meet it by the
rules of `Lives`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.forecast.fit import Forecaster, first_modelled_year
from mortality_udfs.forecast.improvement import improvement_trend
from mortality_udfs.forecast.single_ages import central_rates
from mortality_udfs.forecast.survival import Lives
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams

PROBE = 0.001
"""The share by which a probe raises one death rate, to measure what a value does."""


@dataclass(frozen=True)
class Revisions:
    """R + A variants of today's rates: one for each refit, then a probe for each single age.

    A refit's variant has its central forecast in every year but the drawn one, where it has
    today's. A probe has today's rates, but for one age in the drawn year.
    """

    today: Forecaster
    refits: Sequence[Forecaster]
    _tables: dict[tuple[range, bool], Floats] = field(default_factory=dict, compare=False)

    @cached_property
    def ages(self) -> Ints:
        return np.arange(choose_closure(self.today.surface).first_age, LAST_AGE + 1)

    @property
    def streams(self) -> RandomStreams:
        """Tells `Lives` how many variants there are. Nothing is drawn from it."""
        return RandomStreams(len(self.refits) + len(self.ages), seed=0)

    def follow(self, lives: Lives) -> "RevisedLives":
        """Lives on today's central forecast, on every variant instead."""
        years = {"cohort": lives.years, "period": lives.years[:1]}
        yearly = {
            basis: chances ** self.ratios(years[basis], lives.attained)
            for basis, chances in lives.yearly.items()
        }
        given = {each.name: getattr(lives, each.name) for each in fields(Lives)}
        return RevisedLives(**given | {"noise": self.streams, "yearly": yearly}, revisions=self)

    def ratios(self, years: Ints, ages: Ints, base_year: int | None = None) -> Floats:
        """Each variant's m over today's, (K, N, R + A), in `years` (K or 1, 1) at `ages` (K, N).

        With a `base_year`, it is the ratio of their improvement since then.
        """
        of_trend = base_year is not None
        revised = self._refit_ratios(years, ages, of_trend)
        if base_year is not None:
            revised = revised / self._refit_ratios(np.array([[base_year]]), ages, of_trend)
        is_drawn = (years == self.today.surface.last_year + 1)[..., None]
        is_probed = is_drawn & (ages[..., None] == self.ages)
        return np.concatenate([np.where(is_drawn, 1, revised), 1 + PROBE * is_probed], axis=-1)

    def _refit_ratios(self, years: Ints, ages: Ints, of_trend: bool) -> Floats:
        """(K, N, R). A refit may start later than today's fit; its first year then stands in."""
        forecasters = (self.today, *self.refits)
        years = years.clip(max(map(first_modelled_year, forecasters)))
        first, last = int(years.min()), int(years.max())
        known = (s for s, kind in self._tables if kind == of_trend and first in s and last in s)
        # One year more also serves the lives of a valuation between two New Years.
        span = next(known, range(first, last + 2))
        if (span, of_trend) not in self._tables:
            today, *refits = (
                central_rates(improvement_trend(each) if of_trend else each, span)
                for each in forecasters
            )
            self._tables[span, of_trend] = np.stack(refits, axis=-1) / today[..., None]
        return np.asarray(self._tables[span, of_trend][years - span.start, ages - self.ages[0]])


@dataclass(frozen=True)
class RevisedLives(Lives):
    """Lives whose paths are the variants of `revisions`."""

    revisions: Revisions = field(kw_only=True)

    @cached_property
    def _central(self) -> Lives:
        return Lives(self.forecaster, self.closure, CENTRAL, self.attained, {}, self.valuation_year)

    def _relative_rate(self, base_year: int) -> Floats:
        revised = self.revisions.ratios(self.years, self.attained, base_year)
        return self._central._relative_rate(base_year) * revised
