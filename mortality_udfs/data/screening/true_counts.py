"""The counts that lie behind published ones, and what the difference does to a price.

True counts are Poisson about a smooth surface, log m(x,t) = a(x) + b(x) t, with a and b piecewise
linear. It is fitted by expectation-maximisation, with the true counts as the missing data.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from mortality_udfs.arrays import Floats

LEVEL_KNOTS = (0, 1, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100, 110)
TREND_KNOTS = (0, 60, 100)
_KNOTS = (LEVEL_KNOTS, TREND_KNOTS)
LEVEL_SD, TREND_SD = 5.0, 0.03
"""Prior standard deviations of a and b, which hold them where there are no deaths."""

ROUNDS, TOLERANCE = 60, 0.02
"""A fit ends when its log-likelihood changes by less than the tolerance."""

PRICED_AGES, INTEREST = (65, 75), 0.03
MEMORY = 8.0
"""Years over which a cell's weight in a price falls by a factor of e, about as in the ensemble."""


@dataclass(frozen=True)
class Cells:
    """N cells with lives in them. `age` is a cell's middle, and `time` is 0 in the last year."""

    age: Floats
    time: Floats
    deaths: Floats
    exposure: Floats

    @cached_property
    def design(self) -> Floats:
        return self.terms(self.age, self.time)

    @cached_property
    def precision(self) -> Floats:
        """The prior precision of the coefficients."""
        spreads = np.repeat([10 * LEVEL_SD, LEVEL_SD, TREND_SD], [1, *map(len, _KNOTS)])
        return np.diag(spreads**-2.0)

    def terms(self, age: Floats, time: Floats) -> Floats:
        """(N, coefficients). Ages outside the data take the terms of the nearest inside."""
        age = age.clip(self.age.min(), self.age.max())
        level, trend = (
            np.column_stack([np.interp(age, knots, unit) for unit in np.eye(len(knots))])
            for knots in _KNOTS
        )
        return np.column_stack([np.ones(len(age)), level, trend * time[:, None]])


@dataclass(frozen=True)
class TrueCounts:
    """A fitted surface, and each cell's true count given that and the published count."""

    coefficients: Floats
    expected: Floats
    """(N,): the deaths on the surface."""
    mean: Floats
    variance: Floats
    log_likelihood: float


def infer_counts(cells: Cells, true: Floats, chance: Floats, start: Floats | None) -> TrueCounts:
    """`true` (N, K) are each cell's possible counts, and `chance` that each is published as it was."""
    possible = chance.any(axis=0)
    true, chance = true[:, possible], chance[:, possible]
    log_weights = np.log(chance, out=np.full(chance.shape, -1e9), where=chance > 0)
    log_weights -= gammaln(true + 1)
    design, precision, last = cells.design, cells.precision, -np.inf
    coefficients = _rough_fit(cells) if start is None else start
    for _ in range(ROUNDS):
        expected = cells.exposure * np.exp((design @ coefficients).clip(-30, 30))
        logs = log_weights + true * np.log(expected)[:, None]
        peak = logs.max(axis=1)
        weights = np.exp(logs - peak[:, None])
        total = weights.sum(axis=1)
        mean = (weights * true).sum(axis=1) / total
        log_likelihood = float((peak + np.log(total) - expected).sum())
        if abs(log_likelihood - last) < TOLERANCE:
            break
        last = log_likelihood
        score = design.T @ (mean - expected) - precision @ coefficients
        step = np.linalg.solve((design.T * expected) @ design + precision, score)
        coefficients = coefficients + step / max(1, np.abs(design @ step).max())
    variance = (weights * (true - mean[:, None]) ** 2).sum(axis=1) / total
    return TrueCounts(coefficients, expected, mean, variance, log_likelihood)


def price_weights(cells: Cells, counts: TrueCounts) -> Floats:
    """(priced ages, N): the relative change of a cohort annuity for one more death in each cell.

    It is the delta method, for a fit of the surface that gives less weight to earlier years.
    """
    recency, design = np.exp(cells.time / MEMORY), cells.design
    information = (design.T * (recency * counts.expected)) @ design + cells.precision
    gradients = []
    for age in PRICED_AGES:
        elapsed = np.arange(LEVEL_KNOTS[-1] - age, dtype=float)
        terms = cells.terms(age + elapsed + 0.5, elapsed + 1)
        rates = np.exp((terms @ counts.coefficients).clip(-30, 3))
        payments = np.exp(-np.cumsum(rates)) / (1 + INTEREST) ** (elapsed + 1)
        at_stake = np.cumsum(payments[::-1])[::-1] / (1 + payments.sum())
        gradients.append(-(rates * at_stake) @ terms)
    return np.asarray(np.linalg.solve(information, np.transpose(gradients)).T @ design.T * recency)


def _rough_fit(cells: Cells) -> Floats:
    """Weighted least squares on log rates."""
    deaths = cells.deaths + 0.5
    weighted = cells.design.T * deaths
    logs = np.log(deaths / cells.exposure)
    return np.linalg.solve(weighted @ cells.design + cells.precision, weighted @ logs)
