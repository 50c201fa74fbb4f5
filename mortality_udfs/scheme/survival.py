"""The chances of survival of a scheme's model points, under one scenario."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.assumptions.basis import ScenarioMortality
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.forecast.survival import Lives, follow_lives, survival_from
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams
from mortality_udfs.scheme.basis import Basis
from mortality_udfs.scheme.model_points import Kind, ModelPoints

CELLS_AT_ONCE = 8_000_000, 1_000_000
"""Years times lives times paths: so many are followed within memory, and adjusted within the cache."""
Followed = Sequence[tuple[Lives, float]]
"""Lives from the 1 January on either side of a date, each with its weight."""


@dataclass(frozen=True)
class Mortality:
    """One scenario's mortality from the valuation date, for each kind of life in a scheme."""

    sexes: Sequence[str]
    """Of each group."""
    forecasters: Mapping[str, Forecaster]
    scenarios: Mapping[Kind, ScenarioMortality]
    valuation_date: date
    basis: Basis | None = None
    adjusted: frozenset[Kind] = frozenset()
    """The kinds to which `basis` applies."""
    years_ahead: int = 0
    """The points have their ages this long after the valuation date."""
    _central: dict[object, Followed] = field(default_factory=dict, compare=False)

    def scaled(self, multipliers: Mapping[str, float]) -> "Mortality":
        """With the q of each sex multiplied, as a scenario's `mortality_multiplier` would."""
        scenarios = {
            kind: replace(each, multiplier=each.multiplier * multipliers.get(kind[0], 1))
            for kind, each in self.scenarios.items()
        }
        return replace(self, scenarios=scenarios)

    def survival(
        self, points: ModelPoints, variants: Sequence[Floats], streams: RandomStreams = CENTRAL
    ) -> Iterator[tuple[Ints, list[Floats]]]:
        """Some of the points at a time, with their chances of surviving 0 to K years, (K + 1, N, P).

        There is one array for each of `variants`: the basis' log ratios, (groups, 1 or P).
        """
        followed_at_once, adjusted_at_once = (
            max(1, cells // (points.years * streams.paths)) for cells in CELLS_AT_ONCE
        )
        for kind, scenario in self.scenarios.items():
            is_kind = (np.array(self.sexes) == kind[0])[points.group] & (points.status == kind[1])
            rated = np.minimum(points.age + scenario.age_rating, LAST_AGE)
            for ages in _in_turns(np.unique(rated[is_kind]), followed_at_once):
                followed = self._follow(kind[0], ages, streams)
                own = np.flatnonzero(is_kind & np.isin(rated, ages))
                by_age = own[np.argsort(rated[own], kind="stable")]  # The old need few years.
                for rows in map(np.sort, _in_turns(by_age, adjusted_at_once)):
                    columns = np.searchsorted(ages, rated[rows])
                    some = [(each.take(columns), weight) for each, weight in followed]
                    yield rows, [self._survival(some, points, rows, kind, v) for v in variants]

    @property
    def log_ratios(self) -> Floats:
        """The central variant, (groups, 1)."""
        return (np.zeros(len(self.sexes)) if self.basis is None else self.basis.log_ratios)[:, None]

    def central_survival(self, points: ModelPoints, step: float = 0.0) -> Floats:
        """(L, K + 1), with `step` added to every log ratio."""
        survival = np.empty((len(points.age), points.years + 1))
        for rows, (chances,) in self.survival(points, [self.log_ratios + step]):
            survival[rows] = chances[..., 0].T
        return survival

    def _follow(self, sex: str, ages: Ints, streams: RandomStreams) -> Followed:
        key = sex, ages.tobytes(), self.valuation_date, self.years_ahead
        if streams.is_central and key in self._central:
            return self._central[key]
        forecaster, year = self.forecasters[sex], self.valuation_date.year
        closure = choose_closure(forecaster.surface)
        if ages[0] < closure.first_age:
            raise NotApplicable(
                f"Some {sex} members or spouses are younger than {closure.first_age}, where the "
                "reference's forecast starts. Use a reference or a model with younger ages."
            )

        def follow(start: int) -> Lives:
            now = follow_lives(forecaster, closure, ages, start, streams)
            if not self.years_ahead:
                return now
            then = follow_lives(forecaster, closure, ages, start + self.years_ahead, streams)
            return replace(
                then, yearly=then.yearly | {"period": now.yearly["period"]}, period_year=start
            )

        first, following = date(year, 1, 1), date(year + 1, 1, 1)
        elapsed = (self.valuation_date - first) / (following - first)
        followed = [
            (follow(start), w) for start, w in ((year, 1 - elapsed), (year + 1, elapsed)) if w
        ]
        if streams.is_central:
            self._central[key] = followed
        return followed

    def _survival(
        self, followed: Followed, points: ModelPoints, rows: Ints, kind: Kind, log_ratios: Floats
    ) -> Floats:
        scenario, basis = self.scenarios[kind], self.basis if kind in self.adjusted else None
        ratios, deferral = log_ratios[points.group[rows]], points.deferral_months[rows] / 12
        parts = []
        for lives, weight in followed:
            if basis is not None and scenario.table is None:
                # A scale without a table starts from the period rates; nothing else reads them.
                bases = ("cohort",) if scenario.scale is None else ("cohort", "period")
                own = {
                    name: basis.adjust(lives.yearly[name], lives.attained, ratios) for name in bases
                }
                lives = replace(lives, yearly=own)
            yearly = lives.yearly_survival("cohort", scenario, deferral)
            if basis is not None and scenario.table is not None:
                yearly = basis.adjust(yearly, lives.attained - scenario.age_rating, ratios)
            parts.append((weight, survival_from(yearly)))
        years, *shape = parts[0][1].shape
        survival = np.zeros((points.years + 1, *shape), parts[0][1].dtype)
        for weight, part in parts:
            survival[:years] += np.multiply(part, weight, out=part)
        if np.isnan(survival[years - 1]).any():
            raise NotApplicable(
                f"Some members or spouses are of ages that have no rates: {scenario.describe_ages()}. "
                "Give the table more ages, or the scenario a young_base_table."
            )
        survival[0] = 1  # The weights may not quite sum to it in single precision.
        return survival


def _in_turns(values: Ints, size: int) -> Iterator[Ints]:
    return (values[start : start + size] for start in range(0, len(values), size))
