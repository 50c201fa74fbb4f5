"""Bands for a scheme's liability and cash flows until the last death, which hold three risks.

Each path has its own national trend, its own draw of the scheme's fitted level, and its own
deaths. Beyond the largest members, whose lifetimes are drawn, a path's value is the central one
plus its gradient times the change in survival. That is exact for single lives, and leaves out only
the product of a member's change and their spouse's.
"""

from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.forecast.bands import BANDS, quantiles, smoothed_quantiles
from mortality_udfs.forecast.pricing import QUANTILES
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.risk.lifetimes import Lifetimes, largest_members
from mortality_udfs.risk.moments import Moments, moments
from mortality_udfs.risk.schedules import Blocks
from mortality_udfs.scheme.basis import Basis
from mortality_udfs.scheme.valuation import Valuation, present_value

DERIVATIVE_STEP = 0.01
NORMAL_COUNT = 1e6
"""A Poisson count with a mean this large is drawn as normal."""


@dataclass(frozen=True)
class RunOff:
    """Arrays over the C curves, or the Y calendar years from the valuation's."""

    quantiles: Floats
    """(QUANTILES, C)."""
    sd_trend: Floats
    sd_estimation: Floats
    sd_chance: Floats
    payment_bands: Floats
    """(BANDS, Y)."""


def run_off(
    valuation: Valuation, discount: Floats, streams: RandomStreams, shifts: Floats
) -> RunOff:
    """`discount` is (C, months), and `streams` are those of the reference's model.

    `shifts` (groups, 1 or P) is what each path's past would have done to the fitted log ratios.
    """
    basis, survival, blocks = valuation.mortality.basis, valuation.survival, Blocks(valuation)
    large = largest_members(valuation)
    others = np.delete(np.arange(len(valuation.book.members)), large)
    few, crowd = (moments(valuation, blocks, rows, discount) for rows in (large, others))
    gradient = few.value_gradient + crowd.value_gradient

    own = streams.stream("scheme")
    lifetimes = Lifetimes(valuation, large, own.stream("lifetimes"))
    trend, value_changes = np.zeros((2, len(discount), streams.paths))
    payment_changes = np.zeros((*crowd.payment_gradient.shape[1:], streams.paths))
    variants = [valuation.mortality.log_ratios + shifts]
    if basis is not None:
        variants.append(_draw_log_ratios(basis, own.stream("estimation")) + shifts)
    for rows, chances in valuation.mortality.survival(valuation.points, variants, streams):
        central = survival[rows].T[..., None].astype(chances[0].dtype)
        trend += _changes(gradient[rows], chances[0] - central).sum(axis=0, dtype=float)
        change = chances[-1] - central
        value_changes += _changes(crowd.value_gradient[rows], change).sum(axis=0, dtype=float)
        payment_changes += _changes(crowd.payment_gradient[rows], change)
        lifetimes.observe(rows, chances[-1])

    values, payments = lifetimes.outcomes(blocks, discount, len(crowd.payments))
    chance = own.stream("chance")
    normal = chance.normal(1)[0]
    spread = np.sqrt(crowd.variance.clip(0))[:, None] * normal
    values += (crowd.values[:, None] + value_changes + spread).clip(0)
    payments += _crowd_payments(crowd, payment_changes, normal, chance)

    # The blocks take payment days to the month, so the paths are centred on the exact figures.
    expected, years = valuation.expected, min(len(payments), len(valuation.expected.by_year))
    values *= _ratio(present_value(expected.by_month, discount), few.values + crowd.values)
    rounded = (few.payments + crowd.payments)[:years]
    payments = payments[:years] * _ratio(expected.by_year[:years], rounded)
    return RunOff(
        quantiles=_ordered_quantiles(values),
        sd_trend=trend.std(axis=-1),
        sd_estimation=_estimation_sd(gradient, valuation),
        sd_chance=np.sqrt((few.variance + crowd.variance).clip(0)),
        payment_bands=quantiles(payments, list(BANDS.values())),
    )


def _ratio(exact: Floats, rounded: Floats) -> Floats:
    return np.asarray(np.divide(exact, rounded, np.ones(len(exact)), where=rounded > 0))[:, None]


def _changes(gradient: Floats, change: Floats) -> Floats:
    """(K + 1, outputs, P), from gradient (N, K + 1, outputs) and survival's change (K + 1, N, P)."""
    return np.asarray(np.ascontiguousarray(gradient.transpose(1, 2, 0), change.dtype) @ change)


def _draw_log_ratios(basis: Basis, streams: RandomStreams) -> Floats:
    """(groups, P), from the normal distribution of the estimates."""
    variances, directions = np.linalg.eigh(basis.covariance)
    root = directions * np.sqrt(variances.clip(0)) @ directions.T
    errors = root @ streams.normal(1, len(variances))[0]
    return np.asarray(basis.design @ (basis.estimates[:, None] + errors))


def _crowd_payments(
    crowd: Moments, changes: Floats, normal: Floats, streams: RandomStreams
) -> Floats:
    """Each year's payments (Y, P), from their `changes` (K + 1, lags, P) and chance."""
    central, from_year_before = crowd.payments, np.zeros((len(crowd.payments) + 1, streams.paths))
    for lag in range(changes.shape[1]):
        from_year_before[lag : lag + len(changes)] += changes[:, lag]
    expected = (central[:, None] + from_year_before[1:]).clip(0)
    # The last years have a handful of survivors, so payments are a scaled Poisson count.
    unit = np.divide(
        crowd.payment_variance.clip(0), central, np.zeros_like(central), where=central > 0
    )[:, None]
    is_few = expected < NORMAL_COUNT * unit
    counts = np.divide(expected, unit, np.zeros_like(expected), where=is_few)
    few = unit * streams.stream("survivors").generator().poisson(counts)
    return np.asarray(np.where(is_few, few, expected + np.sqrt(unit * expected) * normal))


def _estimation_sd(gradient: Floats, valuation: Valuation) -> Floats:
    """By the delta method, (C,)."""
    basis, points = valuation.mortality.basis, valuation.points
    if basis is None:
        return np.zeros(gradient.shape[-1])
    up, down = (
        valuation.mortality.central_survival(points, step)
        for step in (DERIVATIVE_STEP, -DERIVATIVE_STEP)
    )
    by_point = np.einsum("lkc,lk->cl", gradient, up - down) / (2 * DERIVATIVE_STEP)
    by_term = by_point @ basis.design[points.group]
    return np.asarray(np.sqrt((by_term @ basis.covariance * by_term).sum(axis=1).clip(0)))


def _ordered_quantiles(outcomes: Floats) -> Floats:
    """(QUANTILES, C). A few lives have equal outcomes, where rounding could put bands out of order."""
    levels = sorted(QUANTILES.values())
    ordered = np.sort(smoothed_quantiles(outcomes, levels, stratified=False), axis=0)
    return ordered[[levels.index(level) for level in QUANTILES.values()]]
