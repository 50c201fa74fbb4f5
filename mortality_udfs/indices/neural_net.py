"""A feed-forward network that forecasts one index from its own past (Abd Hamid et al., 2024).

One sigmoid hidden layer, inputs scaled from 0 to 1, weight decay, and the mean of several restarts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.errors import NotApplicable
from mortality_udfs.indices.base import IndexSummary, running_sum
from mortality_udfs.indices.minimise import minimise
from mortality_udfs.indices.random_streams import RandomStreams

RESTARTS = 20
DECAY = 0.01
"""The customary 0.1 is for standardised data, whose variance is about ten times that of 0 to 1."""
MAX_LAGS = 5
FEWEST_CHANGES = 6
FIXED_DRAWS = RandomStreams(paths=128, seed=0)
"""For the starting weights and the central forecast, which must not depend on `mortality_seed`."""


@dataclass(frozen=True)
class NeuralNet:
    """The mean of the restarts, which is one wide network, in the units of the index."""

    inner: Floats
    """(units, lags + 1): weights from the oldest lag to the latest, then the bias."""
    outer: Floats
    bias: float
    recent: Floats
    """(lags,): the last inputs, which end `gap` rows before the series does."""
    gap: int
    start: float | None
    """The last level, if the network forecasts changes."""
    residuals: Floats
    summary: IndexSummary

    def simulate(self, steps: int, noise: RandomStreams) -> Floats:
        total = self.gap + steps
        if noise.is_central:
            mean = self._central(total)
            return np.repeat(mean[self.gap :, None, None], noise.paths, axis=2)
        spread = float(self.residuals.std())
        shocks = (
            spread * noise.stream("shocks").resampled(total, self.residuals / (spread or 1))[:, 0]
        )
        shocks += (
            noise.stream("bias").normal(1)[0] * self.summary.sigma / len(self.residuals) ** 0.5
        )
        # In double precision the activations would take several times as long.
        return self._run(shocks.astype(np.float32))[self.gap :, None]

    def _central(self, total: int) -> Floats:
        """The mean of fixed paths: without shocks, a network settles where its paths seldom go."""
        if len(self._longest_central) < total:
            shocks = self.residuals[FIXED_DRAWS.choice(total, len(self.residuals))]
            mean = self._run(shocks - shocks.mean(axis=1, keepdims=True)).mean(axis=1)
            self._longest_central[:] = mean.tolist()
        return np.array(self._longest_central[:total])

    @cached_property
    def _longest_central(self) -> list[float]:
        """A shorter forecast is the start of a longer one, and a build asks for dozens."""
        return []

    def _run(self, shocks: Floats) -> Floats:
        """The levels (steps, paths) that follow from these shocks."""
        (total, count), lags, dtype = shocks.shape, len(self.recent), shocks.dtype
        padded = np.concatenate(
            [np.tile(self.recent, (count, 1)).T, shocks + self.bias], dtype=dtype
        )
        paths = padded[lags:]
        inner, outer = self.inner.astype(dtype), self.outer.astype(dtype)
        inputs = np.ones((lags + 1, count), dtype=dtype)
        for row in range(total):
            inputs[:lags] = padded[row : row + lags]
            paths[row] += outer @ np.tanh(inner @ inputs)
        return paths if self.start is None else self.start + running_sum(paths)

    def describe(self) -> tuple[IndexSummary, ...]:
        return (self.summary,)


def fit_neural_net(series: Floats, on_changes: bool = True) -> NeuralNet:
    """The network fitted to `series`, (T,), with NaN in missing years, which are interpolated."""
    known = np.flatnonzero(np.isfinite(series))
    changes = int((np.diff(known) == 1).sum())
    if changes < FEWEST_CHANGES:
        raise NotApplicable(
            f"A neural network needs at least {FEWEST_CHANGES} changes between consecutive years "
            f"of data with weight, and there are {changes}."
        )
    rows = np.arange(known[0], known[-1] + 1)
    values, is_real = np.interp(rows, known, series[known]), np.isin(rows, known)
    if on_changes:
        values, is_real = np.diff(values), is_real[1:] & is_real[:-1]
    low, span = values.min(), np.ptp(values)
    span = span if span > 1e-11 * np.abs(series[known]).max() else 1.0
    scaled = (values - low) / span
    lags = choose_lags(scaled, min(MAX_LAGS, changes // 5))
    units = round((lags + 1) / 2)
    inputs = np.vstack([sliding_window_view(scaled[:-1], lags).T, np.ones(len(scaled) - lags)])
    inner, outer = _train(inputs, scaled[lags:], units)

    # sigmoid(z) = (1 + tanh(z / 2)) / 2, and the scaling folds into the weights.
    inner, outer = inner.reshape(-1, lags + 1) / 2, outer.ravel() * span / (2 * RESTARTS)
    errors = values[lags:] - outer @ np.tanh(inner @ inputs)
    inner[:, :-1] /= span
    inner[:, -1] -= low * inner[:, :-1].sum(axis=1)
    residuals = errors[is_real[lags:]] - errors[is_real[lags:]].mean()
    # Residuals are smaller than the errors to come, since the network was fitted to them.
    residuals *= (len(residuals) / max(len(residuals) - lags - 1, 1)) ** 0.5
    drift = float(values.mean()) if on_changes else None
    return NeuralNet(
        inner,
        outer,
        bias=float(errors.mean()),
        recent=values[-lags:],
        gap=int(len(series) - 1 - known[-1]),
        start=float(series[known[-1]]) if on_changes else None,
        residuals=residuals,
        summary=IndexSummary(
            "neural_net",
            (lags, units),
            drift,
            float(residuals.std()),
            {"decay": DECAY},
            tuple(residuals.tolist()),
        ),
    )


def choose_lags(values: Floats, most: int) -> int:
    """The order, from 1 to `most`, of the Yule-Walker autoregression with the lowest AIC."""
    n, centred = len(values), values - values.mean()
    if np.abs(centred).max() < 1e-9:
        return 1
    covariances = np.correlate(centred, centred, "full")[n - 1 : n + most]
    position = np.arange(most + 1)
    # The Cholesky factor's diagonal holds the prediction errors of orders 0, 1, 2, ...
    errors = np.linalg.cholesky(covariances[np.abs(position[:, None] - position)]).diagonal()
    return max(1, int(np.argmin(n * np.log(errors) + position)))


def loss_and_gradient(weights: Floats, inputs: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Penalised squared error (B,) and its gradient, by backpropagation.

    `inputs` is (lags + 1, N) and ends in a row of ones. A row of `weights` holds, for each hidden
    unit, its inner weights and then its outer one. Biases are not decayed, which would shrink the
    drift; the output's bias is then the mean error, and needs no search.
    """
    layers = weights.reshape(len(weights), -1, len(inputs) + 1)
    inner, outer = layers[..., :-1], layers[..., -1]
    hidden = (1 + np.tanh(inner @ inputs / 2)) / 2
    errors = np.vecmat(outer, hidden) - targets
    errors -= errors.mean(axis=1, keepdims=True)
    decayed = layers * (np.arange(len(inputs) + 1) != len(inputs) - 1)
    gradient = DECAY * decayed
    gradient[..., -1] += np.matvec(hidden, errors)
    gradient[..., :-1] += outer[..., None] * ((errors[:, None] * hidden * (1 - hidden)) @ inputs.T)
    loss = np.vecdot(errors, errors) + DECAY * (decayed**2).sum(axis=(1, 2))
    return loss, 2 * gradient.reshape(weights.shape)


def _train(inputs: Floats, targets: Floats, units: int) -> tuple[Floats, Floats]:
    """Inner weights (restarts, units, lags + 1) and outer weights (restarts, units)."""

    def objective(weights: Floats, _: Ints) -> tuple[Floats, Floats]:
        return loss_and_gradient(weights, inputs, targets)

    generator = FIXED_DRAWS.stream("weights").generator()
    start = generator.uniform(-1, 1, (RESTARTS, units * (len(inputs) + 1)))
    weights, _ = minimise(objective, start, curvature=0.2, tolerance=1e-9, iterations=150)
    layers = weights.reshape(RESTARTS, units, -1)
    return layers[..., :-1], layers[..., -1]
