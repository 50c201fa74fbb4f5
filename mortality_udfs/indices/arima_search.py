"""ARIMA coefficients by maximum likelihood, and the choice of order (Hyndman and Khandakar, 2008).

Series are (J, T), with NaN in the same missing years and data at both ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.indices.arma_likelihood import Regressions, deviance, polynomial, regressions
from mortality_udfs.indices.minimise import minimise

MAX_LAGS = 5
KPSS_CRITICAL = 0.463
"""The 5% point of the test of level stationarity."""
SMALLEST_ROOT = 1.01
"""The search refuses a model with a root nearer than this to the unit circle."""
LARGEST_PARTIAL = 0.99999
DIFFERENCE_STEP = 1e-7
"""The step of the finite differences."""


class Candidate(NamedTuple):
    series: int
    p: int
    q: int
    constant: bool


@dataclass(frozen=True)
class Estimate:
    candidate: Candidate
    point: Floats
    """(2, MAX_LAGS): arctanh of the AR and MA partial autocorrelations, 0 past the order."""
    deviance: float
    aicc: float

    def polynomials(self) -> tuple[Floats, Floats]:
        ar, ma = polynomial(LARGEST_PARTIAL * np.tanh(self.point))
        return ar[: self.candidate.p + 1], ma[: self.candidate.q + 1]


def kpss(values: Floats) -> float:
    """The KPSS statistic, with the short Bartlett window of R's forecast package."""
    n, centred = len(values), values - values.mean()
    lags = int(3 * n**0.5 / 13)
    covariances = np.correlate(centred, centred, "full")[n - 1 : n + lags]
    long_run = 2 * covariances @ (1 - np.arange(lags + 1) / (lags + 1)) - covariances[0]
    return float((centred.cumsum() ** 2).sum() / (n * long_run))


def differences_needed(series: Floats, most: int) -> int:
    """Difference until the KPSS test passes. A change across a gap counts as its yearly mean."""
    times = np.flatnonzero(np.isfinite(series)).astype(float)
    values = series[np.isfinite(series)]
    rounding = 1e-11 * np.abs(values).max()
    for d in range(most):
        if np.ptp(values) <= rounding or kpss(values) <= KPSS_CRITICAL:
            return d
        values, times = np.diff(values) / np.diff(times), (times[1:] + times[:-1]) / 2
    return most


def estimate_order(series: Floats, order: tuple[int, int, int], constant: bool) -> list[Estimate]:
    """One order for every series: the best of several starts, as a likelihood has many peaks."""
    p, d, q = order
    corners = [(0.5, 0.0), *product((-1.0, 1.0), repeat=2)] if q else [(0.5, 0.0)]
    starts = np.zeros((len(corners), 2, MAX_LAGS))
    starts[..., 0] = corners
    candidates = [Candidate(j, p, q, constant) for j in range(len(series)) for _ in corners]
    data = _with_and_without_constant(series, [d] * len(series))
    found = _estimate(data, candidates, np.tile(starts, (len(series), 1, 1)), 1e-11, 200)
    return [
        min(found[first : first + len(corners)], key=lambda estimate: estimate.deviance)
        for first in range(0, len(found), len(corners))
    ]


def search_orders(
    series: Floats, differences: Sequence[int], constants: Sequence[tuple[bool, ...]], max_lags: int
) -> list[Estimate]:
    """The stepwise search on AICc. Every series tries all its best model's neighbours at once.

    `constants` lists what each series may choose from, the first choice first.
    """
    data = _with_and_without_constant(series, differences)
    years = int(np.isfinite(series[0]).sum())
    most = min(max_lags, years // 3)
    opening = [(0, 0), (1, 0), (0, 1), (1, 1), *([(2, 2)] if years >= 10 else [])]
    pending: dict[Candidate, Floats] = {
        Candidate(j, p, q, constant): np.zeros((2, MAX_LAGS))
        for j, allowed in enumerate(constants)
        for constant in allowed
        for p, q in (opening if constant == allowed[0] else opening[:1])
    }
    tried: set[Candidate] = set()
    best: dict[int, Estimate] = {}
    while pending:
        tried.update(pending)
        found = _estimate(data, list(pending), np.array(list(pending.values())), 1e-3, 40)
        for estimate in sorted(found, key=lambda estimate: estimate.aicc):
            j = estimate.candidate.series
            if (j not in best or estimate.aicc < best[j].aicc) and _has_safe_roots(estimate):
                best[j] = estimate
        pending = {
            neighbour: leader.point
            for j, leader in best.items()
            for neighbour in _neighbours(leader.candidate, most, constants[j])
            if neighbour not in tried
        }
    return [best[j] for j in range(len(series))]


def _neighbours(centre: Candidate, most: int, constants: tuple[bool, ...]) -> list[Candidate]:
    orders = product(range(centre.p - 1, centre.p + 2), range(centre.q - 1, centre.q + 2))
    return [
        *(centre._replace(p=p, q=q) for p, q in orders if 0 <= p <= most and 0 <= q <= most),
        *(centre._replace(constant=constant) for constant in constants),
    ]


def _has_safe_roots(estimate: Estimate) -> bool:
    # np.roots reads the coefficients in the opposite order, and so gives the roots' reciprocals.
    return all(
        np.abs(np.roots(side)).max(initial=0) <= 1 / SMALLEST_ROOT
        for side in estimate.polynomials()
        if len(side) > 1
    )


def _with_and_without_constant(series: Floats, differences: Sequence[int]) -> Regressions:
    """Row 2j is series j without a constant, and the next row has one."""
    constants = np.tile([False, True], len(series))
    return regressions(np.repeat(series, 2, axis=0), np.repeat(differences, 2), constants)


def _estimate(
    data: Regressions,
    candidates: Sequence[Candidate],
    starts: Floats,
    tolerance: float,
    iterations: int,
) -> list[Estimate]:
    series, p, q, constant = np.array(candidates).T
    source = 2 * series + constant
    free = (np.arange(MAX_LAGS) < np.column_stack([p, q])[..., None]).reshape(len(p), -1)
    # Each model is evaluated at its point, and then moved along each of its own coefficients.
    evaluated = np.column_stack([np.ones(len(free), dtype=bool), free])
    offsets = DIFFERENCE_STEP * np.eye(1 + 2 * MAX_LAGS)[:, 1:]

    def objective(points: Floats, rows: Ints) -> tuple[Floats, Floats]:
        model, offset = np.nonzero(evaluated[rows])
        partials = LARGEST_PARTIAL * np.tanh(points[model] + offsets[offset])
        ar = polynomial(partials[:, : p[rows].max()])
        ma = polynomial(partials[:, MAX_LAGS : MAX_LAGS + q[rows].max()])
        values = np.zeros((len(rows), len(offsets)))
        values[model, offset] = deviance(data.take(source[rows[model]]), ar, ma)
        return values[:, 0], free[rows] * (values[:, 1:] - values[:, :1]) / DIFFERENCE_STEP

    curvature = 2.0 * data.inside.shape[1]
    start = starts.reshape(free.shape) * free
    points, deviances = minimise(objective, start, curvature, tolerance, iterations)
    n, parameters = data.observations[source], p + q + constant + 1
    spare = n - parameters - 1
    aicc = np.where(spare > 0, deviances + 2 * parameters * n / np.maximum(spare, 1), np.inf)
    return [
        Estimate(*fields)
        for fields in zip(
            candidates,
            points.reshape(-1, 2, MAX_LAGS),
            deviances.tolist(),
            aicc.tolist(),
            strict=True,
        )
    ]
