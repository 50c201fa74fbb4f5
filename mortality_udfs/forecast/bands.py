"""Simulated paths reduced to quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from mortality_udfs.arrays import Floats

BANDS = {
    "lower_80": 0.1,
    "upper_80": 0.9,
    "lower_90": 0.05,
    "upper_90": 0.95,
    "lower_95": 0.025,
    "upper_95": 0.975,
}

SMOOTHING = 0.16
"""The half-width of a smoothed quantile's window of normal scores, as a share of its own score."""
WINDOW_POINTS = 41
TAIL_LEVEL, FEWEST_FOR_TAIL, TAIL_PATHS = 0.99, 400, 10
"""With fewer paths, too few lie beyond a level above TAIL_LEVEL, and it is read from a line."""


@dataclass(frozen=True)
class Banded:
    """Central values with their bands."""

    central: Floats
    bands: Floats
    """(bands, *central.shape), in the order of BANDS."""


def quantiles(paths: Floats, levels: Sequence[float] = tuple(BANDS.values())) -> Floats:
    """Quantiles (levels, ...) of (..., paths): `np.quantile`'s values, from one vectorised sort."""
    ordered = np.sort(paths, axis=-1)
    position = np.array(levels) * (paths.shape[-1] - 1)
    below = ordered[..., np.floor(position).astype(int)].astype(float)
    above = ordered[..., np.ceil(position).astype(int)].astype(float)
    return np.moveaxis(below + (above - below) * (position % 1), -1, 0)


def smoothed_quantiles(
    paths: Floats, levels: Sequence[float] = tuple(BANDS.values()), stratified: bool = True
) -> Floats:
    """As `quantiles`, but each is a mean over neighbouring levels, and so varies less between seeds.

    The window is even in normal scores, on which a price's quantiles lie nearly on a line. At 1,000
    paths the 99.5% quantile rests on the top 17 and not on two. Paths that are sums of independent
    parts are not `stratified`: their largest lie less far out.
    """
    ordered = np.sort(paths, axis=-1)
    windows = _windows(paths.shape[-1], tuple(levels), stratified)
    # Distances from the median keep the bands in order even when the paths are all alike.
    median = ordered[..., paths.shape[-1] // 2].astype(float)
    found = np.array(
        [median + (ordered[..., ranks] - median[..., None]) @ w for ranks, w in windows]
    )
    for n in np.flatnonzero(np.array(levels) > TAIL_LEVEL).tolist():
        found[n] = found[np.array(levels) <= levels[n]].max(axis=0)
    return found


@cache
def _windows(count: int, levels: tuple[float, ...], stratified: bool) -> list[tuple[slice, Floats]]:
    """For each level, the ranks among `count` sorted paths that it takes, and their weights."""
    normal = NormalDist()
    windows: list[tuple[slice, Floats]] = []
    furthest = -normal.inv_cdf(min(0.5, 1 / count))
    for level in levels:
        score = normal.inv_cdf(level)
        if (
            level > TAIL_LEVEL
            and (count < FEWEST_FOR_TAIL or not stratified)
            and count > TAIL_PATHS
        ):
            windows.append(_tail_line(count, score, stratified))
            continue
        reach = max(0, min(SMOOTHING * abs(score), furthest - abs(score)))
        scores = np.linspace(score - reach, score + reach, WINDOW_POINTS)
        position = np.array(list(map(normal.cdf, scores))) * (count - 1)
        first, share = int(position[0]), position % 1
        below = position.astype(int) - first
        weights = np.bincount([*below, *(below + (share > 0))], [*(1 - share), *share])
        windows.append((slice(first, first + len(weights)), weights / WINDOW_POINTS))
    return windows


def _tail_line(count: int, score: float, stratified: bool) -> tuple[slice, Floats]:
    """The least-squares line of the largest paths on their expected normal scores, read at `score`."""
    offset = 0.5 if stratified else 0.375  # Hazen's plotting positions, or Blom's.
    shares = (np.arange(1, count + 1) - offset) / (count + 1 - 2 * offset)
    scores = np.array(list(map(NormalDist().inv_cdf, shares)))
    first = min(int(np.searchsorted(scores, (1 - SMOOTHING) * score)), count - TAIL_PATHS)
    centred = scores[first:] - scores[first:].mean()
    slope = centred * (score - scores[first:].mean()) / (centred @ centred)
    return slice(first, count), 1 / len(centred) + slope
