"""From a fit and a scenario to the chances that lives of given ages survive each further year.

`Lives.yearly_survival` is the one place where a scenario's mortality is worked out. Prices, the
SQL macros' rates and a scheme's liability all come from it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from mortality_udfs.actuarial.closure import Closure
from mortality_udfs.actuarial.life_table import LAST_AGE, one_year_survival
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.assumptions.basis import ScenarioMortality
from mortality_udfs.assumptions.tables import BaseTable, Scale
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.fit import Forecaster, first_modelled_year
from mortality_udfs.forecast.improvement import base_year_rates, improvement_trend
from mortality_udfs.forecast.paths import blocks
from mortality_udfs.forecast.single_ages import SingleAgeForecast, single_age_rates
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams

BASES = ("period", "cohort")


@dataclass(frozen=True)
class Lives:
    """Lives of N ages at the start of the valuation year, followed for K years on P paths.

    Under a scenario with an age rating, these are the rated ages.
    """

    forecaster: Forecaster
    closure: Closure
    noise: RandomStreams
    attained: Ints
    """(K, N): each life's age in each year, held at LAST_AGE."""
    yearly: dict[str, Floats]
    """For each basis, the chance of surviving each year where no table applies, (K, N, P)."""
    valuation_year: int | None = None
    """None for the year after the fit's last."""
    period_year: int | None = None
    """The year of the period rates, if it is not the valuation year."""
    taken_from: "tuple[Lives, Ints] | None" = None
    """More lives and these ones' columns there, so that their trend is projected once for all."""

    @property
    def ages(self) -> Ints:
        return np.asarray(self.attained[0])

    @property
    def years(self) -> Ints:
        """The calendar year of each row, (K, 1)."""
        first = self.valuation_year or self.forecaster.surface.last_year + 1
        return first + np.arange(len(self.attained))[:, None]

    def take(self, columns: Ints) -> "Lives":
        """Some of the lives, followed until the youngest of those has passed LAST_AGE."""
        years = LAST_AGE + 1 - int(self.ages[columns].min())
        yearly = {basis: chances[:years, columns] for basis, chances in self.yearly.items()}
        attained = self.attained[:years, columns]
        return replace(self, attained=attained, yearly=yearly, taken_from=(self, columns))

    def survival(self, basis: str, multiplier: float, table: BaseTable | None) -> Floats:
        """`scenario_survival` under a multiplier and a base table alone."""
        return self.scenario_survival(basis, ScenarioMortality(table, multiplier=multiplier))

    def scenario_survival(
        self, basis: str, mortality: ScenarioMortality, deferral: ArrayLike = 0.0
    ) -> Floats:
        """The chances of surviving 0 to K years, (K + 1, N, P), from `yearly_survival`.

        The last row is NaN for a life that the scenario's tables do not cover.
        """
        return survival_from(self.yearly_survival(basis, mortality, deferral))

    def yearly_survival(
        self, basis: str, mortality: ScenarioMortality, deferral: ArrayLike = 0.0
    ) -> Floats:
        """1 - q in each year of each life under a scenario, (K, N, P); P is 1 for a static table.

        `deferral` is the years until payments start, for all lives or for each. The year in which
        they start mixes the two tables in proportion. If it is negative they have started, and a
        select period runs from then. The result is NaN where a table has no rate.
        Raises NotApplicable if a table cannot be carried to the years that are needed.
        """
        since_start = np.maximum(np.negative(deferral), 0)
        in_payment = self._on_table(basis, mortality.table, mortality, since_start)
        if mortality.deferred_table is None or np.max(deferral) <= 0:
            return in_payment
        deferred = self._on_table(basis, mortality.deferred_table, mortality)
        share = (np.asarray(deferral) - (self.years - self.years[0])).clip(0, 1)[..., None]
        mixed = in_payment + share.astype(in_payment.dtype) * (deferred - in_payment)
        return np.where(share == 0, in_payment, np.where(share == 1, deferred, mixed))

    def _on_table(
        self,
        basis: str,
        table: BaseTable | None,
        mortality: ScenarioMortality,
        selected: ArrayLike = 0,
    ) -> Floats:
        if table is None:
            chance = self._without_table(basis, mortality.scale)
        else:
            years = self.years[:1] if basis == "period" else self.years
            years = years.clip(table.base_year, table.last_year)
            part, whole = np.modf(np.asarray(selected, float))
            q = table.along(self.attained, years, whole.astype(int))
            if part.any():
                q += part * (table.along(self.attained, years, whole.astype(int) + 1) - q)
            if table.death_probabilities[-1] == 1:
                q[:, self.ages > table.ages[-1]] = np.nan
            chance = 1 - q[..., None]
            if basis == "cohort":
                chance = self._improved(chance, years, table, mortality.scale)
            if mortality.young_table is not None:
                young = replace(mortality, young_table=None, multiplier=1)
                below = self._on_table(basis, mortality.young_table, young, LAST_AGE)
                chance = np.where(
                    (self.attained < table.first_age)[..., None] & np.isnan(chance), below, chance
                )
        if mortality.multiplier != 1:
            # A q of 1 ends a table, and stays 1.
            stressed = np.maximum(1 - mortality.multiplier * (1 - chance), 0)
            chance = np.where(chance > 0, stressed, chance)
        return chance

    def _without_table(self, basis: str, scale: Scale | None) -> Floats:
        """The model's rates, or those of its valuation year improved by `scale`."""
        if scale is None or basis == "period":
            return self.yearly[basis]
        start = self.period_year or int(self.years[0, 0])
        q = scale.improve(1 - self.yearly["period"], self.attained, np.array([[start]]), self.years)
        return self._on_paths(1 - q, start)

    def _improved(
        self, chance: Floats, table_years: Ints, table: BaseTable, scale: Scale | None
    ) -> Floats:
        """A table's chances, carried from the nearest of its own years to each life's years."""
        if scale is not None:
            chance = 1 - scale.improve(1 - chance, self.attained, table_years, self.years)
            return self._on_paths(chance, table.base_year)
        try:
            if not table.later_years:
                relative_rate = self._relative_rate(table.base_year)
                return np.asarray(chance.astype(relative_rate.dtype) ** relative_rate)
            for edge in np.unique(table_years[table_years != self.years]).tolist():
                outside = ((table_years == edge) & (self.years != edge))[:, 0]
                chance[outside] **= self._central._relative_rate(edge)[outside]
        except NotApplicable as error:
            raise NotApplicable(
                f"The base table '{table.name}' is for {table.last_year}, and the model has no "
                f"improvement for the years before its fit (from {first_modelled_year(self.forecaster)}). "
                "Set an earlier first_year, use a later table, or give the scenario an "
                "improvement_scale."
            ) from error
        return self._on_paths(chance, table.base_year)

    def _on_paths(self, chance: Floats, base_year: int) -> Floats:
        """Prescribed chances, moved by how far each path's improvement departs from the central."""
        if self.noise.is_central:
            return chance
        base_year = max(base_year, first_modelled_year(self.forecaster))
        on_path = self._relative_rate(base_year)
        departure = on_path / self._central._relative_rate(base_year).astype(on_path.dtype)
        return np.asarray(chance.astype(on_path.dtype) ** departure)

    @cached_property
    def _central(self) -> "Lives":
        if self.noise.is_central:
            return self
        if self.taken_from is not None:
            return self.taken_from[0]._central.take(self.taken_from[1])
        return replace(self, noise=CENTRAL, yearly={})  # Only its trend is read.

    @cached_property
    def _trend_rates(self) -> Floats:
        """The m of the model's trend in each year of each life, (K, N, P)."""
        years = range(int(self.years[0, 0]), int(self.years[-1, 0]) + 1)
        parts = single_age_rates(
            improvement_trend(self.forecaster), years, self.noise, self.attained
        )
        return np.concatenate([rates for _, rates in parts])

    @cached_property
    def _base_year_rates(self) -> Callable[[int], Floats]:
        return cache(partial(base_year_rates, self.forecaster, streams=self.noise))

    def _relative_rate(self, base_year: int) -> Floats:
        """The model's improvement: its trend's m over the m at the same age in the base year."""
        whole, columns = self.taken_from or (self, slice(None))
        then = whole._base_year_rates(base_year)[self.attained - self.closure.first_age]
        return np.asarray(whole._trend_rates[: len(then), columns] / then)


def survival_from(yearly: Floats) -> Floats:
    """The chances of surviving 0 to K years, from those of surviving each, (K, ...)."""
    survival = np.empty((len(yearly) + 1, *yearly.shape[1:]), yearly.dtype)
    survival[0] = 1
    # A loop over years is several times quicker than cumprod along the first axis.
    for year, chance in enumerate(yearly):
        np.multiply(survival[year], chance, out=survival[year + 1])
    return survival


def follow_lives(
    forecaster: Forecaster, closure: Closure, ages: Ints, valuation_year: int, noise: RandomStreams
) -> Lives:
    """Project until the youngest of `ages` has passed LAST_AGE."""
    youngest = int(ages.min())
    count = LAST_AGE + 1 - youngest
    attained = np.minimum(ages + np.arange(count)[:, None], LAST_AGE)
    years = range(valuation_year, valuation_year + count)

    forecast = SingleAgeForecast(forecaster, years, noise)
    rates = forecast.at(slice(1), youngest + np.arange(count)[None])
    period = one_year_survival(rates, youngest, forecaster.surface.sex)[0, attained - youngest]

    cohort = np.empty_like(period)
    for rows in blocks(count, cohort[0].size):
        rates = forecast.at(rows, attained[rows])
        np.exp(np.negative(rates, out=rates), out=cohort[rows])
    cohort[0] = period[0]  # The two bases share their first year, which has the rule for infants.
    cohort[attained == LAST_AGE] = 0
    yearly = {"period": period, "cohort": cohort}
    return Lives(forecaster, closure, noise, attained, yearly, valuation_year)
