"""A year of a scheme's own deaths: what they release, and what they do to its fitted level.

Both come from the same deaths, and add up: few deaths leave more pensions to pay, and also make
the basis lighter. The largest members' deaths are drawn one by one, and the rest are normal.
"""

from dataclasses import dataclass, fields

import numpy as np

from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.risk.lifetimes import largest_members
from mortality_udfs.scheme.basis import Basis, Experience, fit_basis
from mortality_udfs.scheme.credibility import credibility_basis
from mortality_udfs.scheme.model_points import MEMBER
from mortality_udfs.scheme.scenarios import Valued
from mortality_udfs.scheme.study import Study
from mortality_udfs.scheme.valuation import Valuation

DRAWN_MEMBERS = 2_000
HIGHEST_Q = 0.999
"""Keeps the death rate finite for a life in a table's last year."""
DERIVATIVE_STEP = 1e-4


@dataclass(frozen=True)
class OwnDeaths:
    """The liability's changes in each draw, (C, P)."""

    chance: Floats
    level: Floats


def own_deaths(
    valued: Valued, discount: Floats, level_gradient: Floats, streams: RandomStreams
) -> OwnDeaths:
    """`level_gradient` (C, groups) is the liability's derivative in each group's log ratio."""
    valuation, basis = valued.valuation, valued.valuation.mortality.basis
    q = (1 - valuation.points.of(MEMBER) @ valuation.survival[:, 1]).clip(0, 1)
    strain = death_strain(valuation, discount, q)
    drift: Floats = np.zeros(len(discount))
    by_level = np.zeros_like(strain)
    if basis is not None:
        expected_shift, by_group, counts_for = _level_response(valued, basis, q)
        drift = level_gradient @ expected_shift
        by_level = (level_gradient @ by_group).T[valuation.book.members.group] * counts_for[:, None]
    large = largest_members(valuation, DRAWN_MEMBERS)
    totals = _totals(np.hstack([strain, by_level]), q, large, streams)
    return OwnDeaths(totals[: len(discount)], drift[:, None] + totals[len(discount) :])


def death_strain(valuation: Valuation, discount: Floats, q: Floats) -> Floats:
    """Each member's value if they die within the year, less that if they survive it, (M, C).

    Today's value is q times the first and 1 - q times the second.
    """
    dying = np.zeros_like(valuation.survival)
    dying[:, 0] = 1
    gain = valuation.member_values(discount, dying) - valuation.member_values(discount)
    return np.asarray(np.divide(gain, 1 - q[:, None], np.zeros_like(gain), where=q[:, None] < 1))


def _totals(amounts: Floats, q: Floats, large: Ints, streams: RandomStreams) -> Floats:
    """The sum over members of amounts (M, N) times (1 if they die, less q), in each draw, (N, P)."""
    random = streams.stream("deaths").generator()
    totals = np.tile(-q[large] @ amounts[large], (streams.paths, 1))
    for member in large.tolist():
        count = random.binomial(streams.paths, q[member])
        totals[random.choice(streams.paths, count, replace=False)] += amounts[member]
    variance = q * (1 - q)
    variance[large] = 0
    covariance = amounts.T * variance @ amounts
    # The root of the correlations, so that a small amount is not lost in a large one's rounding.
    sizes = np.sqrt(np.diag(covariance))
    scale = np.where(sizes > 0, sizes, 1)
    spreads, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    root = sizes[:, None] * (directions * np.sqrt(spreads.clip(0)) @ directions.T)
    return np.asarray(totals.T + root @ streams.stream("crowd").normal(1, len(root))[0])


def _level_response(valued: Valued, basis: Basis, q: Floats) -> tuple[Floats, Floats, Floats]:
    """What a further year of the study does to the groups' log ratios.

    Returns their change if deaths are as expected, (groups,); their change for one more counted
    death in each group, (groups, groups); and what each member's death counts for, (M,).
    """
    study, book = valued.study, valued.valuation.book
    members, q = book.members, q.clip(max=HIGHEST_Q)
    weight: Floats = np.ones(len(members))
    if study.options.weight == "amounts":
        weight = members.total(members.tranches.pension)
    if study.options.study == "pensioners":
        weight = weight * (book.months_deferred(members.age) < 12)
    age = np.rint(members.age).astype(np.int64).clip(max=LAST_AGE)
    rate, shape = -np.log1p(-q), basis.shape(age)
    ratio = np.exp(shape * basis.log_ratios[members.group])

    cells, cell = np.unique(members.group * (LAST_AGE + 1) + age, return_inverse=True)
    group, cell_age = np.divmod(cells, LAST_AGE + 1)
    actual, expected, variance = (
        np.bincount(cell, each).astype(float)
        for each in (weight * q, weight * q / ratio, weight**2 * q / ratio)
    )
    year = Experience(
        group, np.full(len(cells), study.valuation_date.year), cell_age, actual, expected, variance
    )
    reference_rates = np.bincount(cell, rate / ratio) / np.bincount(cell)
    refitted, by_group = _refit(study, basis, year, reference_rates)
    # A death also ends the member's exposure, so it surprises the fit by m / q and not by 1.
    surprise = np.divide(rate, q, np.ones(len(q)), where=q > 0)
    return refitted.log_ratios - basis.log_ratios, by_group, weight * shape * surprise


def _refit(study: Study, basis: Basis, year: Experience, rates: Floats) -> tuple[Basis, Floats]:
    """The basis with `year` added, and its log ratios' derivative in each group's deaths."""
    past_rates = study.cell_rates()
    past = study.experience(past_rates)
    columns = {
        f.name: np.append(getattr(past, f.name), getattr(year, f.name)) for f in fields(past)
    }
    if basis.credibility is None:
        refitted = fit_basis(study.groups, Experience(**columns), study.options.shrinkage)
        return refitted, refitted.design @ refitted.response

    # The credibility factor moves with the deaths too, which `Basis.response` leaves out.
    rates = np.append(past_rates[np.isfinite(past_rates)], rates)
    refitted = credibility_basis(study.groups, Experience(**columns), rates)
    by_group = np.zeros((len(study.groups), len(study.groups)))
    for is_of_sex in refitted.design.T == 1:
        more = DERIVATIVE_STEP * columns["actual"] * is_of_sex[columns["group"]]
        if more.any():
            heavier = Experience(**columns | {"actual": columns["actual"] + more})
            change = (
                credibility_basis(study.groups, heavier, rates).log_ratios - refitted.log_ratios
            )
            by_group[:, is_of_sex] = change[:, None] / more.sum()
    return refitted, by_group
