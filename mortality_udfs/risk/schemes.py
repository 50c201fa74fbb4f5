"""The one-year risk of a scheme's liability: the nation's next year, and its own.

A draw's liability is today's plus its gradient times the change in survival, as in `run_off`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import partial

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.assumptions.basis import ScenarioMortality
from mortality_udfs.forecast.bands import quantiles, smoothed_quantiles
from mortality_udfs.forecast.survival import Lives
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams
from mortality_udfs.risk.moments import moments
from mortality_udfs.risk.one_year import STRESS, VAR_LEVEL, OneYear
from mortality_udfs.risk.own_deaths import own_deaths
from mortality_udfs.risk.revisions import Revisions
from mortality_udfs.risk.run_off import DERIVATIVE_STEP
from mortality_udfs.risk.schedules import Blocks
from mortality_udfs.scheme.scenarios import Valued
from mortality_udfs.scheme.study import Study
from mortality_udfs.scheme.survival import Followed, Mortality
from mortality_udfs.scheme.valuation import Valuation


@dataclass(frozen=True)
class SchemeRisk:
    """Amounts on each curve, (C,). Each part is its own 99.5% value, so they do not add up."""

    one_year_var: Floats
    var_trend: Floats
    var_level: Floats
    var_chance: Floats
    stress_20: Floats


@dataclass(frozen=True)
class LiabilityChanges:
    """In each draw, (C, P)."""

    trend: Floats
    level: Floats
    chance: Floats


def scheme_risk(
    valued: Valued, discount: Floats, by_sex: Mapping[str, OneYear], streams: RandomStreams
) -> SchemeRisk:
    """`by_sex` has the reference's next year for each sex in the scheme, drawn from `streams`."""
    valuation, changes = valued.valuation, liability_changes(valued, discount, by_sex, streams)
    stressed = valuation.with_rates(valuation.mortality.scaled(dict.fromkeys(by_sex, STRESS)))
    # A few lives have few outcomes, with steps between them that smoothing would blur.
    total, level, chance = (
        quantiles(each, [VAR_LEVEL])[0]
        for each in (changes.trend + changes.level + changes.chance, changes.level, changes.chance)
    )
    return SchemeRisk(
        one_year_var=total,
        var_trend=smoothed_quantiles(changes.trend, [VAR_LEVEL])[0],
        var_level=level,
        var_chance=chance,
        stress_20=stressed.liability(discount) - valuation.liability(discount),
    )


def liability_changes(
    valued: Valued, discount: Floats, by_sex: Mapping[str, OneYear], streams: RandomStreams
) -> LiabilityChanges:
    valuation, basis = valued.valuation, valued.valuation.mortality.basis
    everyone = np.arange(len(valuation.book.members))
    gradient = moments(valuation, Blocks(valuation), everyone, discount).value_gradient
    level_gradient = _level_gradient(valuation, gradient)
    trend = np.zeros((len(discount), streams.paths))
    for sex, one_year in by_sex.items():
        on_variants = _on_variants(valuation, gradient, sex, one_year.revisions)
        if basis is not None:
            departures = partial(_study_departures, valued.study, sex, one_year.revisions)
            on_variants += level_gradient @ valued.study.shifts_by(basis, departures)
        trend += one_year.changes(on_variants)
    own = own_deaths(valued, discount, level_gradient, streams.stream("scheme"))
    return LiabilityChanges(trend, own.level, own.chance)


@dataclass(frozen=True)
class _RevisedMortality(Mortality):
    """One sex's mortality, whose paths are the variants of `revisions`."""

    revisions: Revisions = field(kw_only=True)

    def _follow(self, sex: str, ages: Ints, streams: RandomStreams) -> Followed:
        today = super()._follow(sex, ages, CENTRAL)
        return [(self.revisions.follow(lives), weight) for lives, weight in today]


def _on_variants(valuation: Valuation, gradient: Floats, sex: str, revisions: Revisions) -> Floats:
    """The liability's change on each variant of one sex's rates, (C, R + A)."""
    today = valuation.mortality
    kinds = {kind: rule for kind, rule in today.scenarios.items() if kind[0] == sex}
    given = {each.name: getattr(today, each.name) for each in fields(Mortality)}
    revised = _RevisedMortality(**given | {"scenarios": kinds}, revisions=revisions)
    total = np.zeros((gradient.shape[-1], revisions.streams.paths))
    for rows, (chances,) in revised.survival(
        valuation.points, [today.log_ratios], revisions.streams
    ):
        change = chances - valuation.survival[rows].T[..., None]
        total += np.tensordot(gradient[rows], change, axes=([1, 0], [0, 1]))
    return total


def _level_gradient(valuation: Valuation, gradient: Floats) -> Floats:
    """The liability's derivative in each group's log ratio, (C, groups)."""
    mortality, points = valuation.mortality, valuation.points
    up, down = (
        mortality.central_survival(points, step) for step in (DERIVATIVE_STEP, -DERIVATIVE_STEP)
    )
    by_point = np.einsum("lkc,lk->cl", gradient, up - down) / (2 * DERIVATIVE_STEP)
    return np.array([np.bincount(points.group, each, len(mortality.sexes)) for each in by_point])


def _study_departures(
    study: Study,
    revised_sex: str,
    revisions: Revisions,
    sex: str,
    table: ScenarioMortality | None,
    year: int,
) -> Floats | None:
    """log(revised / today's) of the rates that give the study's expected deaths in one year.

    It is (ages 0 to LAST_AGE, R + A), or None where they do not come from this sex's model.
    """
    if sex != revised_sex or (table is None and year in study.references[sex].observed):
        return None
    rated = np.minimum(np.arange(LAST_AGE + 1) + (table.age_rating if table else 0), LAST_AGE)
    ages = np.flatnonzero(rated >= revisions.ages[0])
    ratios = np.ones((LAST_AGE + 1, revisions.streams.paths))
    if table is None:
        ratios[ages] = revisions.ratios(np.array([[year]]), ages[None])[0]
        return np.log(ratios)
    closure = choose_closure(revisions.today.surface)
    lives = Lives(revisions.today, closure, CENTRAL, rated[None, ages], {}, year)
    with np.errstate(divide="ignore", invalid="ignore"):
        revised, today = (
            np.log(each.yearly_survival("cohort", table, -LAST_AGE)[0])
            for each in (revisions.follow(lives), lives)
        )
        ratios[ages] = revised / today
        return np.nan_to_num(np.log(ratios), posinf=0, neginf=0)
