"""The chances of survival of a scheme's model points, under one scenario."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.assumptions.basis import ScenarioMortality
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.forecast.survival import Lives, follow_lives
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams
from mortality_udfs.scheme.basis import fade
from mortality_udfs.scheme.model_points import ModelPoints

CELLS_AT_ONCE = 8_000_000
"""Years times lives times paths. More are followed in turns, so that memory stays bounded."""


@dataclass(frozen=True)
class Mortality:
    """One scenario's mortality from the valuation date, for each sex of a scheme."""

    sexes: Sequence[str]
    """Of each group."""
    forecasters: Mapping[str, Forecaster]
    scenarios: Mapping[str, ScenarioMortality]
    valuation_date: date

    def survival(
        self,
        points: ModelPoints,
        variants: Sequence[Floats | None],
        streams: RandomStreams = CENTRAL,
    ) -> Iterator[tuple[Ints, list[Floats]]]:
        """Some of the points at a time, with their chances of surviving 0 to K years, (K + 1, N, P).

        There is one array for each of `variants`: the groups' log ratios, (groups, 1 or P), or
        None for the scenario as it stands.
        """
        turn = max(1, CELLS_AT_ONCE // (points.years * streams.paths))
        for sex, scenario in self.scenarios.items():
            is_sex = (np.array(self.sexes) == sex)[points.group]
            rated = np.minimum(points.age + scenario.age_rating, LAST_AGE)
            for ages in _in_turns(np.unique(rated[is_sex]), turn):
                followed = self._follow(sex, ages, streams)
                for rows in _in_turns(np.flatnonzero(is_sex & np.isin(rated, ages)), turn):
                    columns = np.searchsorted(ages, rated[rows])
                    some = [(_take(each, columns), weight) for each, weight in followed]
                    yield rows, [_survival(some, points, rows, scenario, v) for v in variants]

    def central_survival(self, points: ModelPoints, log_ratios: Floats | None) -> Floats:
        """(L, K + 1), from `log_ratios` (groups,)."""
        survival = np.empty((len(points.age), points.years + 1))
        variant = None if log_ratios is None else log_ratios[:, None]
        for rows, (chances,) in self.survival(points, [variant]):
            survival[rows] = chances[..., 0].T
        return survival

    def _follow(self, sex: str, ages: Ints, streams: RandomStreams) -> list[tuple[Lives, float]]:
        """The ages from the 1 January on either side of the valuation date, each with its weight."""
        forecaster, year = self.forecasters[sex], self.valuation_date.year
        closure = choose_closure(forecaster.surface)
        if ages[0] < closure.first_age:
            raise NotApplicable(
                f"Some {sex} members or spouses are younger than {closure.first_age}, where the "
                "reference's forecast starts. Use a reference or a model with younger ages."
            )
        first, following = date(year, 1, 1), date(year + 1, 1, 1)
        elapsed = (self.valuation_date - first) / (following - first)
        return [
            (follow_lives(forecaster, closure, ages, start, streams), weight)
            for start, weight in ((year, 1 - elapsed), (year + 1, elapsed))
            if weight
        ]


def _in_turns(values: Ints, size: int) -> Iterator[Ints]:
    return (values[start : start + size] for start in range(0, len(values), size))


def _take(cohorts: Lives, columns: Ints) -> Lives:
    """The cohorts at `columns`, followed until the youngest of those has passed LAST_AGE."""
    years = LAST_AGE + 1 - int(cohorts.ages[columns].min())
    yearly = {basis: chances[:years, columns] for basis, chances in cohorts.yearly.items()}
    attained = cohorts.attained[:years, columns]
    return replace(cohorts, attained=attained, yearly=yearly)


def _survival(
    followed: Sequence[tuple[Lives, float]],
    points: ModelPoints,
    rows: Ints,
    scenario: ScenarioMortality,
    log_ratios: Floats | None,
) -> Floats:
    parts = []
    for cohorts, weight in followed:
        if log_ratios is not None:
            precision = cohorts.yearly["cohort"].dtype
            faded = fade(cohorts.attained).astype(precision)[..., None]
            ratios = np.exp(faded * log_ratios[points.group[rows]].astype(precision))
            # A scale without a table starts from the period rates; nothing else reads them.
            bases = ("cohort",) if scenario.scale is None else ("cohort", "period")
            adjusted = {basis: cohorts.yearly[basis] ** ratios for basis in bases}
            cohorts = replace(cohorts, yearly=adjusted)
        deferral = points.deferral_months[rows] / 12
        parts.append(weight * cohorts.scenario_survival("cohort", scenario, deferral))
    survival = reduce(np.add, parts)
    if np.isnan(survival[-1]).any():
        raise NotApplicable(
            f"Some members or spouses are of ages that have no rates: {scenario.describe_ages()}. "
            "Give the table more ages."
        )
    survival[0] = 1  # The weights may not quite sum to it in single precision.
    return np.pad(survival, [(0, points.years + 1 - len(survival)), (0, 0), (0, 0)])
