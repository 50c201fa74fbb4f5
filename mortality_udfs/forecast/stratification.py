"""Stratified paths: draws that are evenly spread in the few directions that drive a price.

An annuity's value is nearly a weighted sum of a path's normal draws. The draws are moved a little
so that, for annuities at a range of ages, those sums lie at their quantiles and not at random.
Every model keeps its distribution, and a quantile of a price varies far less between seeds.
"""

from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

import numpy as np

from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.actuarial.old_age_improvement import taper_weights
from mortality_udfs.arrays import Floats
from mortality_udfs.data.surface import OPEN, Surface
from mortality_udfs.forecast.components import (
    MOST_PROBED_INDICES,
    components,
    future_in_years,
    steps_to,
)
from mortality_udfs.forecast.fit import Fit
from mortality_udfs.indices.linear_response import linear_response
from mortality_udfs.indices.random_streams import RandomStreams, Shifts, normal_quantiles

YEARS = 50
"""The years of draws that are moved, whatever years are asked for."""

LIGHT, HEAVY = (-13.3, 0.124), (-10.6, 0.105)
"""Two standard tables, as logit m at age 0 and its slope. Since they are the same for every series,
those that share a factor move their draws alike, and stay joined."""

ANNUITIES = (
    # Table, basis, age, and years from the first forecast year to the valuation.
    *((LIGHT, "period", age, delay) for age, delay in ((65, 6), (80, 0), (65, 0))),
    *((LIGHT, "cohort", age, 6) for age in (80, 55, 65)),
    *((HEAVY, "cohort", age, 0) for age in (85, 55, 75, 65)),
    *((LIGHT, "cohort", age, 0) for age in (85, 55, 75, 65)),
)
INTEREST = 0.03

SWEEPS = 4
KNOTS = 24
"""The ranks, in each half of the paths, that are moved onto their quantiles. Others follow."""
FEWEST_PATHS = 50

ByStream = dict[tuple[str, ...], Floats]


def stratified(fit: Fit, streams: RandomStreams, all_paths: int) -> RandomStreams:
    """The streams for a fit that draws `streams.paths` of a forecaster's `all_paths`."""
    if streams.is_central or not streams.stratify or streams.paths < FEWEST_PATHS:
        return streams
    return _stratified(_Randomness.of(fit), streams, all_paths)


@dataclass(frozen=True)
class _Randomness:
    """A fit as a cache key, equal for fits that differ only in their past or their passing shocks.

    It holds the fit, so that the identities in the key cannot pass to other objects.
    """

    key: tuple[object, ...]
    fit: Fit = field(compare=False)

    @classmethod
    def of(cls, fit: Fit) -> "_Randomness":
        lasting = (each for each in fit.factors if not each.transitory)
        factors = ((id(each.model), id(each.loadings), each.stream) for each in lasting)
        return cls((id(fit.surface), *factors), fit)


@lru_cache(maxsize=8)  # A valuation asks for the same paths several times.
def _stratified(randomness: _Randomness, streams: RandomStreams, all_paths: int) -> RandomStreams:
    gradients, samples = _gradients(randomness.fit)
    if not gradients:
        return streams
    lengths = np.sqrt(sum((each**2).sum(axis=(0, 1)) for each in gradients.values()))
    if not (used := np.isfinite(lengths) & (lengths > 0)).any():
        return streams
    directions = {
        (*streams.names, *names): (each[..., used] / lengths[used]).astype(np.float32)
        for names, each in gradients.items()
    }
    sums = np.zeros((used.sum(), streams.paths))
    cosines = np.zeros((used.sum(), used.sum()))
    skewness, kurtosis = np.zeros((2, used.sum(), 1))
    for names, each in directions.items():
        flat, own = each.reshape(-1, each.shape[-1]), replace(streams, names=names)
        if (sample := samples.get(names[len(streams.names) :])) is None:
            draws = own.normal(*each.shape[:2])
        else:
            draws = own.resampled(len(each), sample)
            skewness[:, 0] += (flat**3).sum(axis=0) * np.mean(sample**3)
            kurtosis[:, 0] += (flat**4).sum(axis=0) * (np.mean(sample**4) - 3)
        sums += flat.T @ draws.reshape(-1, streams.paths)
        cosines += flat.T @ flat
    ranks, scores = _targets(streams.paths, all_paths)
    distances = _match_quantiles(sums, cosines, ranks, _cornish_fisher(scores, skewness, kurtosis))
    return replace(streams, shifts=Shifts(directions, distances.astype(np.float32)))


def _cornish_fisher(z: Floats, skewness: Floats, kurtosis: Floats) -> Floats:
    """The quantiles at the normal scores `z` of a standardised sum with this excess kurtosis."""
    skewed = skewness * (z**2 - 1) / 6 - skewness**2 * (2 * z**3 - 5 * z) / 36
    return np.sort(z + skewed + kurtosis * (z**3 - 3 * z) / 24)


def _gradients(fit: Fit) -> tuple[ByStream, ByStream]:
    """For each stream, each annuity's response to its draws, (steps, width, annuities).

    Also the sample of each stream whose draws are not normal.
    """
    surface, parts = fit.surface, components(fit)
    years = range(surface.last_year + 1, surface.last_year + 1 + YEARS)
    steps, by_cell = steps_to(surface, years), _sensitivities_at(surface)
    year_shares = future_in_years(surface, np.eye(steps), years)
    gradients: ByStream = {}
    samples: ByStream = {}
    for factor in parts.random:
        # A passing excess is left out, so that a fit has the same paths with and without it.
        if factor.transitory or len(factor.loadings) > MOST_PROBED_INDICES:
            continue
        found = linear_response(factor.model, steps)
        samples |= {(*factor.stream, *names): each for names, each in found.samples.items()}
        by_index = year_shares.T @ (by_cell @ factor.loadings.T)
        by_draw = np.tensordot(by_index, found.responses, 2).T
        for names, (rows, width) in found.layout.items():
            own, by_draw = np.split(by_draw, [rows * width])
            gradients[(*factor.stream, *names)] = own.reshape(rows, width, len(ANNUITIES))
    if parts.by_age is not None and (sizes := parts.own_errors(surface, years)) is not None:
        gradients[(*parts.by_age.stream, "ends")] = (by_cell * sizes).sum(axis=1).T[None]
    return gradients, samples


def _sensitivities_at(surface: Surface) -> Floats:
    """`_sensitivities` by fitted age. The ages above the closed ones follow them by the taper."""
    has_open_group = bool(surface.widths[-1] == OPEN)
    last_closed = len(surface.ages) - 1 - int(has_open_group)
    end = min(int(surface.ages[-1] + surface.widths[-1]), LAST_AGE)
    shares = np.zeros((LAST_AGE + 1, len(surface.ages)))
    closed = np.arange(surface.ages[0], end)
    shares[closed, np.searchsorted(surface.ages, closed, side="right") - 1] = 1
    from_closed, from_open = taper_weights(end - 1, end, has_open_group)
    shares[end:, last_closed] += from_closed
    shares[end:, -1] += from_open
    return _sensitivities() @ shares[:LAST_AGE]


@cache
def _sensitivities() -> Floats:
    """Each standard annuity's fall in value per rise in a log rate, (annuities, YEARS, ages)."""
    result = np.zeros((len(ANNUITIES), YEARS, LAST_AGE))
    for values, ((intercept, slope), basis, age, delay) in zip(result, ANNUITIES, strict=True):
        ages = np.arange(age, LAST_AGE)
        rates = 1 / (1 + np.exp(-intercept - slope * ages))
        payments = np.exp(-np.cumsum(rates + np.log1p(INTEREST)))
        years = delay + (ages - age if basis == "cohort" else np.zeros_like(ages))
        values[years.clip(max=YEARS - 1), ages] = rates * np.cumsum(payments[::-1])[::-1]
    return result


@cache
def _targets(paths: int, all_paths: int) -> tuple[Floats, Floats]:
    """Ranks, and the values at which sample quantiles of all the paths are the true ones."""
    lower = np.unique(np.geomspace(1, paths // 2, KNOTS + 1)[:-1].round()) - 1
    ranks = np.concatenate([lower, paths - 1 - lower[::-1]])
    levels = 0.5 + (ranks - (paths - 1) / 2) / (paths - paths / all_paths)
    return ranks, normal_quantiles(levels.clip(0.5 / paths, 1 - 0.5 / paths))


def _match_quantiles(sums: Floats, cosines: Floats, ranks: Floats, targets: Floats) -> Floats:
    """How far to move each path along each direction, (directions, paths).

    Each direction is matched in turn, which disturbs the others less every time (sliced optimal
    transport). The map is continuous, so that nearly equal fits have nearly equal paths.
    """
    distances, knots = np.zeros_like(sums), ranks.astype(int)
    for _ in range(SWEEPS):
        for row, cosine in enumerate(cosines):
            values = sums[row] + cosine @ distances
            distances[row] += np.interp(values, np.sort(values)[knots], targets[row]) - values
    return distances
