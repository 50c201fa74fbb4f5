"""Time-series models for the period indices, one file a model."""

from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.errors import NotApplicable
from mortality_udfs.indices.arima import Arima, filter_armas, fit_ar1, fit_arimas
from mortality_udfs.indices.base import IndexModel, IndexSummary
from mortality_udfs.indices.neural_net import fit_neural_net
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.indices.random_walk import fit_random_walk
from mortality_udfs.settings import ModelOptions


@dataclass(frozen=True)
class Independent:
    """Separate models side by side, each fitted to its index less `centres` (J,)."""

    models: tuple[IndexModel, ...]
    centres: Floats

    def simulate(self, steps: int, noise: RandomStreams) -> Floats:
        parts = [m.simulate(steps, noise.stream(str(j))) for j, m in enumerate(self.models)]
        paths = np.concatenate(parts, axis=1)
        paths += self.centres[:, None].astype(paths.dtype)
        return paths

    def describe(self) -> tuple[IndexSummary, ...]:
        return tuple(summary for model in self.models for summary in model.describe())


def discount_years(scores: Floats, weights: Floats) -> Floats:
    """The indices (T, J) as a time-series model should see them, given the years' weights (T,).

    A year of weight 0 is missing. A year of weight w keeps the share w of its distance from the
    line through the nearest years of the greatest weight, which goes on at their drift.
    """
    weights = np.where(np.isfinite(scores).all(axis=1), weights, 0)
    result = np.where(weights[:, None] > 0, scores, np.nan)
    full = np.flatnonzero(weights == weights.max())
    if len(full) < 2 or weights.max() == 0:
        return result
    rows = np.arange(len(scores))
    drift = (scores[full[-1]] - scores[full[0]]) / (full[-1] - full[0])
    line = np.column_stack([np.interp(rows, full, column[full]) for column in scores.T])
    line += (rows - rows.clip(full[0], full[-1]))[:, None] * drift
    return np.asarray(result + (1 - weights / weights.max())[:, None] * (line - result))


def fit_indices(
    scores: Floats,
    weights: Floats,
    kind: str,
    options: ModelOptions,
    earlier: IndexModel | None = None,
) -> IndexModel:
    """Fit the index model `kind` to scores (T, J) whose years have `weights` (T,).

    The kinds are random_walk, arima, neural_net, ar1, and stationary (an automatic ARMA model).
    Each index is centred on its weighted mean first, so that a model without a constant returns
    to a level that years of weight 0 cannot move. Stationary models keep the coefficients of an
    `earlier` fit of as many indices, which spares the search.
    """
    if not weights[np.isfinite(scores).all(axis=1)].any():
        raise NotApplicable("An index model needs years of data with weight, and there are none.")
    series = discount_years(scores, weights)
    if kind == "random_walk":
        return fit_random_walk(series)
    known = np.isfinite(series).all(axis=1)
    centres = np.average(series[known], axis=0, weights=weights[known])
    if kind == "stationary" and isinstance(earlier, Independent):
        held = [model for model in earlier.models if isinstance(model, Arima)]
        if len(held) == series.shape[1]:
            return Independent(filter_armas(held, series - centres), centres)
    return Independent(_fit_each(series - centres, kind, options), centres)


def _fit_each(series: Floats, kind: str, options: ModelOptions) -> tuple[IndexModel, ...]:
    if kind == "arima":
        # A noisy drift can fail AICc, but without it mortality would stop improving for good.
        return fit_arimas(series, options.arima_order, first_keeps_drift=True)
    if kind == "stationary":
        # On a series that trends, longer orders only chase the unit root that is denied them.
        return fit_arimas(series, max_differences=0, max_lags=2)
    if kind == "ar1":
        return fit_ar1(series)
    if kind == "neural_net":
        return tuple(fit_neural_net(k, options.neural_input == "changes") for k in series.T)
    raise ValueError(f"There is no index model called '{kind}'.")
