"""Bands on death rates at the fitted ages. They are exact where log rates are normal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats, Ints, Mask
from mortality_udfs.forecast.bands import BANDS, quantiles
from mortality_udfs.forecast.components import (
    MOST_PROBED_INDICES,
    components,
    future_in_years,
    steps_to,
)
from mortality_udfs.forecast.fit import EnsembleFit, Fit, Forecaster, member_fits
from mortality_udfs.forecast.paths import (
    DrawnPaths,
    blocks,
    index_paths,
    indices_in_years,
    levels,
)
from mortality_udfs.indices.linear_response import linear_response
from mortality_udfs.indices.random_streams import CENTRAL, normal_quantiles

LEVELS = np.array(list(BANDS.values()))
NEARLY_LINEAR = 0.1
"""A year counts as normal while its nonlinear part is under this share of a standard deviation."""
LEVEL_TOLERANCE = 1e-5
MOST_ITERATIONS = 60
SMALLEST_DEVIATION = 1e-12


@dataclass(frozen=True)
class Normal:
    """One fit's distribution of log rates, (rows, X), and of its published indices, (rows, J)."""

    mean: Floats
    deviation: Floats
    holds: Mask
    """(rows,): where the distribution is normal."""
    index_mean: Floats
    index_deviation: Floats


def log_rate_bands(
    forecaster: Forecaster, years: range, paths: Callable[[], Sequence[DrawnPaths]], step: int = 1
) -> tuple[Floats, Floats]:
    """Bands on the log rates, (bands, rows, X), and on a fit's published indices, (bands, rows, J).

    A row is the mean of `step` years. `paths` gives paths that start in the same year as `years`,
    and is called only if some row is not normal. An ensemble has no indices.
    """
    fits = member_fits(forecaster)
    weights = forecaster.weights if isinstance(forecaster, EnsembleFit) else None
    count = 0
    if isinstance(forecaster, Fit):
        count = sum(len(factor.loadings) for factor in forecaster.factors if factor.published)
    rates = np.empty((len(BANDS), len(years) // step, len(forecaster.surface.ages)))
    indices = np.empty((*rates.shape[:2], count))
    is_normal = np.full(rates.shape[1], False)
    if all(map(_can_be_normal, fits)):
        normals = [_normal(fit, years, step) for fit in fits]
        is_normal = np.logical_and.reduce([normal.holds for normal in normals])
        means = np.array([normal.mean[is_normal] for normal in normals])
        deviations = np.array([normal.deviation[is_normal] for normal in normals])
        rates[:, is_normal] = mixture_quantiles(means, deviations, weights)
        if count:
            indices[:] = mixture_quantiles(
                normals[0].index_mean[None], normals[0].index_deviation[None]
            )
    if len(rows := np.flatnonzero(~is_normal)):
        drawn = paths()
        rates[:, rows] = _sampled(drawn, rows, step)
        if count:
            own = [part.indices[rows][:, :-1][:, list(part.is_published)] for part in drawn]
            indices[:, rows] = quantiles(np.concatenate(own, axis=-1))
    return rates, indices


def mixture_quantiles(
    means: Floats, deviations: Floats, weights: Sequence[float] | None = None
) -> Floats:
    """The bands (bands, ...) of a mixture of normal distributions, each given as (members, ...)."""
    shape = (len(LEVELS), *means.shape[1:])
    mean, deviation = (
        np.tile(part.reshape(len(means), -1), len(LEVELS))
        for part in (means, deviations.clip(SMALLEST_DEVIATION))
    )
    cells = mean.shape[1] // len(LEVELS)
    own = mean + deviation * np.repeat(normal_quantiles(LEVELS), cells)
    if len(means) == 1:
        return np.asarray(own.reshape(shape))
    shares = np.array(weights or [1.0] * len(means))
    found = _solve_mixture(mean, deviation, shares / shares.sum(), np.repeat(LEVELS, cells), own)
    return found.reshape(shape)


def _solve_mixture(
    mean: Floats, deviation: Floats, shares: Floats, level: Floats, own: Floats
) -> Floats:
    """Newton's method, kept by bisection between the members' `own` quantiles."""
    from scipy.special import ndtr  # Slow to import, and only an ensemble needs it.

    low, high, value = own.min(axis=0), own.max(axis=0), shares @ own
    result, cells = value.copy(), np.arange(len(level))
    for _ in range(MOST_ITERATIONS):
        scores = (value - mean) / deviation
        excess = shares @ ndtr(scores) - level
        result[cells] = value
        if not len(left := np.flatnonzero(np.abs(excess) > LEVEL_TOLERANCE)):
            break
        density = shares @ (np.exp(-0.5 * scores**2) / deviation) / np.sqrt(2 * np.pi)
        low, high = np.where(excess < 0, value, low), np.where(excess > 0, value, high)
        value = value - excess / density.clip(SMALLEST_DEVIATION)
        value = np.where((low < value) & (value < high), value, (low + high) / 2)
        cells, level, low, high, value = (
            cells[left],
            level[left],
            low[left],
            high[left],
            value[left],
        )
        mean, deviation = mean.take(left, axis=1), deviation.take(left, axis=1)
    return np.asarray(result)


def _can_be_normal(fit: Fit) -> bool:
    widest = max(len(factor.loadings) for factor in components(fit).random)
    return fit.cohort is None and not fit.replicates and widest <= MOST_PROBED_INDICES


def _normal(fit: Fit, years: range, step: int) -> Normal:
    surface, parts = fit.surface, components(fit)
    steps = steps_to(surface, years)

    def by_row(values: Floats) -> Floats:
        return values if step == 1 else values.reshape(-1, step, *values.shape[1:]).mean(axis=1)

    mean = by_row(levels(fit, years))
    variance, nonlinearity = np.zeros_like(mean), np.zeros_like(mean)
    is_resampled = False
    index_mean, index_variance = [mean[:, :0]], [mean[:, :0]]
    for factor in parts.random:
        found, loadings = linear_response(factor.model, steps), factor.loadings
        is_resampled |= bool(found.samples)
        centre = by_row(indices_in_years(surface, factor, found.centre[..., None], years)[..., 0])
        responses = by_row(future_in_years(surface, found.responses, years))
        covariance = responses @ responses.mT
        mean += centre @ loadings
        variance += ((covariance @ loadings) * loadings).sum(axis=1)
        nonlinearity += by_row(future_in_years(surface, found.nonlinearity, years)) @ np.abs(
            loadings
        )
        if factor.published:
            index_mean.append(centre)
            index_variance.append(covariance.diagonal(axis1=1, axis2=2))
    if parts.by_age is not None and (sizes := parts.own_errors(surface, years)) is not None:
        mean += by_row(index_paths(surface, parts.by_age, years, CENTRAL)[..., 0] - sizes**2 / 2)
        variance += by_row(sizes) ** 2
    deviation = np.sqrt(variance.clip(0))
    holds = (nonlinearity <= NEARLY_LINEAR * deviation + SMALLEST_DEVIATION).all(axis=1)
    holds &= not is_resampled
    return Normal(mean, deviation, holds, np.hstack(index_mean), np.sqrt(np.hstack(index_variance)))


def _sampled(drawn: Sequence[DrawnPaths], rows: Ints, step: int) -> Floats:
    """The quantiles of the paths, (bands, rows, X)."""
    years = rows[:, None] * step + np.arange(step)
    first = drawn[0]
    if len(drawn) == 1 and first.loadings.shape[1] == 1 and not (first.cohorts or first.own_errors):
        # Each rate is monotone in the one index, so only that is sorted.
        index = first.indices[years, 0].mean(axis=1)
        rising, falling = np.split(quantiles(index, [*LEVELS, *(1 - LEVELS)])[..., None], 2)
        loading = first.loadings[:, 0]
        change = loading * np.where(loading < 0, falling, rising)
        return np.asarray(first.level[years].mean(axis=1) + change)
    paths = sum(part.indices.shape[-1] for part in drawn)
    bands = []
    for block in blocks(len(rows), step * len(first.loadings) * paths):
        values = np.concatenate([part.log_rates(years[block].ravel()) for part in drawn], axis=-1)
        if step > 1:
            values = values.reshape(-1, step, *values.shape[1:]).mean(axis=1)
        bands.append(quantiles(values))
    return np.concatenate(bands, axis=1)
