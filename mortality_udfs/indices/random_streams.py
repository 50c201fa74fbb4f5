"""Named streams of random numbers, so that no result depends on the order of the work."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from statistics import NormalDist

import numpy as np

from mortality_udfs.arrays import Floats, Ints

NORMAL_VALUES = 2**16
"""A draw is one of this many equally likely normal quantiles, which reach 4.3 deviations."""


@dataclass(frozen=True)
class Shifts:
    """Small moves of the draws along a few directions, by which the paths are stratified."""

    directions: Mapping[tuple[str, ...], Floats]
    """For each stream that moves, its part of the D directions, (steps, width, D)."""
    distances: Floats
    """(D, paths)."""


@dataclass(frozen=True)
class RandomStreams:
    """The draws of one stream. Equal names give equal draws, and more steps extend the same ones.

    Without a seed every draw is zero, so that a simulation of one path is the central forecast.
    """

    paths: int = 1
    seed: int | None = None
    names: tuple[str, ...] = ()
    stratify: bool = True
    """Whether a fit's paths are stratified (forecast/stratification.py), or are plain."""
    shifts: Shifts | None = field(default=None, compare=False, repr=False)

    @property
    def is_central(self) -> bool:
        return self.seed is None

    def stream(self, *names: str) -> "RandomStreams":
        """An independent stream. Every separate draw needs one of its own."""
        return replace(self, names=(*self.names, *names))

    def generator(self) -> np.random.Generator:
        digest = hashlib.sha256(json.dumps([self.seed, *self.names]).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest[:16]))

    def normal(self, steps: int, width: int = 1) -> Floats:
        """Standard normal draws, (steps, width, paths).

        The second half of the paths mirrors the first, which centres the bands on the forecast.
        """
        if self.is_central:
            return np.zeros((steps, width, self.paths))
        return self._shifted(self._mirrored(steps, width))

    def resampled(self, steps: int, sample: Floats) -> Floats:
        """Draws (steps, 1, paths) from a `sample` that has a mean of 0 and a variance of 1."""
        if self.is_central:
            return np.zeros((steps, 1, self.paths))
        edges = normal_quantiles(np.arange(1, len(sample)) / len(sample)).astype(np.float32)
        ranks = np.searchsorted(edges, self._mirrored(steps, 1))
        return self._shifted(np.sort(sample).astype(np.float32)[ranks])

    def _mirrored(self, steps: int, width: int) -> Floats:
        count = (self.paths + 1) // 2
        half = self._quantile_draws(steps * width * count).reshape(steps, width, count)
        draws = np.empty((steps, width, self.paths), np.float32)
        draws[..., :count] = half
        np.negative(half[..., : self.paths // 2], out=draws[..., count:])
        return draws

    def _shifted(self, draws: Floats) -> Floats:
        if self.shifts is not None and self.names in self.shifts.directions:
            directions = self.shifts.directions[self.names][: len(draws)]
            moves = directions.reshape(-1, directions.shape[-1]) @ self.shifts.distances
            draws[: len(directions)] += moves.reshape(len(directions), *draws.shape[1:])
        return draws

    def choice(self, steps: int, among: int) -> Ints:
        """Positions from 0 to `among` - 1 for resampling, (steps, paths)."""
        return (self.generator().random((steps, self.paths)) * among).astype(np.int64)

    def _quantile_draws(self, count: int) -> Floats:
        """Normal draws by table lookup, which is several times quicker than NumPy's sampler."""
        words = self.generator().bit_generator.random_raw(math.ceil(count / 4))
        positions = words.astype("<u8", copy=False).view("<u2")[:count]
        return np.asarray(_normal_table().take(positions, mode="wrap"))


CENTRAL = RandomStreams()


def normal_quantiles(levels: Floats) -> Floats:
    """The standard normal distribution's quantiles, (levels,)."""
    return np.array(list(map(NormalDist().inv_cdf, levels.tolist())))


@cache
def _normal_table() -> Floats:
    lower = normal_quantiles((np.arange(NORMAL_VALUES // 2) + 0.5) / NORMAL_VALUES)
    return np.concatenate([lower, -lower[::-1]], dtype=np.float32)
