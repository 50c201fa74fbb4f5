"""ARIMA models of one index: with a fixed order, an automatic one, or a bounded AR(1)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import toeplitz
from scipy.linalg.lapack import dtbtrs

from mortality_udfs.arrays import Floats
from mortality_udfs.errors import NotApplicable
from mortality_udfs.indices.arima_search import (
    MAX_LAGS,
    Estimate,
    differences_needed,
    estimate_order,
    search_orders,
)
from mortality_udfs.indices.arma_likelihood import autocovariances, impulse_response, regressors
from mortality_udfs.indices.base import IndexSummary
from mortality_udfs.indices.random_streams import RandomStreams

Order = tuple[int, int, int]

MAX_DIFFERENCES = 1
"""Two differences carry the last few years' slope on for a century; only a fixed order has them."""
FEWEST_YEARS = 5
"""With fewer, the KPSS test cannot tell a straight line from noise."""
LARGEST_AR1 = 0.99


@dataclass(frozen=True)
class Arima:
    """ar(B) (y - trend) = ma(B) shocks, where `ar` includes the differencing.

    What the data leave unknown is in `state`: its first column is the estimate, and the others are
    the root of its covariance. So the bands allow for the drift's error, as a random walk's do.
    """

    ar: Floats
    ma: Floats
    state: Floats
    """(1 + R, 1 + K): the constant, then what the past adds to each of the next R equations."""
    trend_start: int
    """The position of the row after the last known one, which is `gap` rows before the end."""
    gap: int
    summary: IndexSummary

    def simulate(self, steps: int, noise: RandomStreams) -> Floats:
        total, d = self.gap + steps, self.summary.order[1]
        # Each column is an input to the model's equations: the past, an error in it, or a shock.
        known = 1 if noise.is_central else self.state.shape[1]
        inputs = np.zeros((total, known if noise.is_central else known + total), order="F")
        inputs[: len(self.state) - 1, :known] = self.state[1 : total + 1, :known]
        if not noise.is_central:
            for lag, weight in enumerate(self.summary.sigma * self.ma[:total]):
                np.fill_diagonal(inputs[lag:, known:], weight)
        bands = np.repeat(self.ar[:, None], total, axis=1)
        effects: Floats = dtbtrs(bands, inputs, uplo="L", diag="U", overwrite_b=True)[0]
        trend = (self.trend_start + np.arange(total)[:, None]) ** d / max(d, 1)
        effects[:, :known] += trend * self.state[0, :known]
        effects = effects[self.gap :]
        if noise.is_central:
            return np.repeat(effects[..., None], noise.paths, axis=-1)
        unknowns = noise.stream("state").normal(1, known - 1)[0]
        draws = np.concatenate([unknowns, noise.stream("shocks").normal(total)[:, 0]])
        paths: Floats = effects[:, 1:].astype(draws.dtype) @ draws
        paths += effects[:, :1].astype(draws.dtype)
        return paths[:, None]

    def describe(self) -> tuple[IndexSummary, ...]:
        return (self.summary,)


def fit_arima(series: Floats, order: Order | None = None, constant: bool | None = None) -> Arima:
    """Exact maximum likelihood for a series (T,) with NaN in missing years.

    Without an `order` it is chosen. `constant` is a mean for d = 0 and a drift for d = 1. Left
    open, AICc decides it for a chosen order, and a fixed order has one unless d = 2.
    """
    return fit_arimas(series[:, None], order, constant)[0]


def fit_arimas(
    series: Floats,
    order: Order | None = None,
    constant: bool | None = None,
    max_differences: int = MAX_DIFFERENCES,
    max_lags: int = MAX_LAGS,
    first_keeps_drift: bool = False,
) -> tuple[Arima, ...]:
    """`fit_arima` for each column of (T, J), in far less time than one by one.

    `first_keeps_drift` stops AICc from dropping the first column's drift, if it is differenced.
    """
    if order is None:
        known, gap = _known_run(series, FEWEST_YEARS, "An automatic ARIMA model")
        differences = [differences_needed(values, max_differences) for values in known]
        constants = [
            (constant,) if constant is not None else (True, False) if d < 2 else (False,)
            for d in differences
        ]
        if first_keeps_drift and differences[0] == 1:
            constants[0] = (True,)
        estimates = search_orders(known, differences, constants, max_lags)
    else:
        constant = order[1] < 2 if constant is None else constant
        name = "ARIMA({},{},{})".format(*order)
        known, gap = _known_run(series, sum(order) + constant + 1, name)
        differences = [order[1]] * len(known)
        estimates = estimate_order(known, order, constant)
    return tuple(
        _scored(_condition(values, *best.polynomials(), d, best.candidate.constant, gap), best)
        for values, d, best in zip(known, differences, estimates, strict=True)
    )


def fit_ar1(series: Floats) -> tuple[Arima, ...]:
    """For each column of (T, J), an AR(1) without intercept that is sure to die away."""
    known, gap = _known_run(series, 3, "An AR(1) model")
    models = []
    for values, estimate in zip(known, estimate_order(known, (1, 0, 0), False), strict=True):
        ar, ma = estimate.polynomials()
        ar[1] = np.clip(ar[1], -LARGEST_AR1, LARGEST_AR1)
        model = _condition(values, ar, ma, 0, False, gap)
        models.append(replace(model, summary=replace(model.summary, kind="ar1")))
    return tuple(models)


def filter_armas(models: Sequence[Arima], series: Floats) -> tuple[Arima, ...]:
    """Stationary models with their AR and MA coefficients held, given other series (T, J)."""
    known, gap = _known_run(series, FEWEST_YEARS, "An ARMA model")
    return tuple(
        _condition(values, model.ar, model.ma, 0, "mean" in model.summary.coefficients, gap)
        for values, model in zip(known, models, strict=True)
    )


def _known_run(series: Floats, fewest: int, name: str) -> tuple[Floats, int]:
    """The series (J, T) from their first known year to their last, and the rows missing after."""
    is_known = np.asarray(np.isfinite(series).all(axis=1))
    rows = np.flatnonzero(is_known)
    if len(rows) < fewest:
        raise NotApplicable(
            f"{name} needs at least {fewest} years of data with weight, and there are {len(rows)}."
        )
    run = np.where(is_known[:, None], series, np.nan)[rows[0] : rows[-1] + 1]
    return run.T.astype(float), int(len(series) - 1 - rows[-1])


def _scored(model: Arima, estimate: Estimate) -> Arima:
    scores = {"log_likelihood": -estimate.deviance / 2, "aicc": estimate.aicc}
    finite = {name: value for name, value in scores.items() if np.isfinite(value)}
    summary = replace(model.summary, coefficients=model.summary.coefficients | finite)
    return replace(model, summary=summary)


def _condition(values: Floats, ar: Floats, ma: Floats, d: int, constant: bool, gap: int) -> Arima:
    """The model with these polynomials, given the series (T,): generalised least squares for the
    constant and the missing years, and then the normal distribution of the latest shocks."""
    p, q, n = len(ar) - 1, len(ma) - 1, len(values) - d
    missing = np.isnan(values)
    design = regressors(missing, d, constant)[:, : missing.sum() + constant]
    levels = np.column_stack([np.where(missing, 0, values), design])
    changes = np.diff(levels, d, axis=0)
    psi = impulse_response(ar[None], ma[None], q + 1)[0]
    with_shocks = toeplitz(np.append(psi, np.zeros(n))[:n], np.zeros(n))[:, n - q :]
    covariance = _covariance(ar, ma, n)
    solved = np.linalg.solve(covariance, np.column_stack([changes, with_shocks]))
    weighted, to_shocks = solved[:, : changes.shape[1]], solved[:, changes.shape[1] :].T

    products = changes.T @ weighted
    uncertainty = np.linalg.inv(products[1:, 1:])
    effects = uncertainty @ products[1:, 0]
    remove = np.append(1, -effects)
    spare = n - len(effects) - p - q
    sigma = float(np.sqrt(max((changes @ remove) @ (weighted @ remove), 0) / spare))

    # From here on, each quantity is a row: its estimate, then its response to each unit error.
    errors = np.column_stack([effects, sigma * _root(uncertainty), np.zeros((len(effects), q))])
    past = -design @ errors
    past[:, 0] += levels[:, 0]
    shocks = to_shocks @ np.diff(past, d, axis=0)
    shocks[:, 1 + len(effects) :] = sigma * _root(np.eye(q) - to_shocks @ with_shocks)
    whole_ar = ar
    for _ in range(d):
        whole_ar = np.convolve(whole_ar, [1, -1])
    state = np.zeros((1 + max(p + d, q), past.shape[1]))
    state[0] = errors[-1] if constant else 0
    for ahead in range(1, len(state)):
        for weights, history in ((-whole_ar[ahead:], past), (ma[ahead:], shocks)):
            state[ahead] += weights @ history[::-1][: len(weights)]

    coefficients = {f"ar{lag}": -float(ar[lag]) for lag in range(1, p + 1)}
    coefficients |= {f"ma{lag}": float(ma[lag]) for lag in range(1, q + 1)}
    drift = float(state[0, 0]) if constant and d == 1 else None
    if drift is not None:
        coefficients["drift_se"] = float(np.linalg.norm(state[0, 1:]))
    elif constant:
        coefficients["mean"] = float(state[0, 0])
    innovations = _innovations(covariance, changes @ remove)
    innovations = innovations[~missing[d:] & np.isfinite(innovations)]
    summary = IndexSummary(
        "arima", (p, d, q), drift, sigma, coefficients, tuple(innovations.tolist())
    )
    return Arima(whole_ar, ma, state, len(values), gap, summary)


def _innovations(covariance: Floats, values: Floats) -> Floats:
    """The standardised one-step errors; NaN at a unit root, where they do not exist."""
    try:
        return np.linalg.solve(np.linalg.cholesky(covariance), values)
    except np.linalg.LinAlgError:
        return np.full(len(values), np.nan)


def _covariance(ar: Floats, ma: Floats, size: int) -> Floats:
    """The covariance matrix of `size` consecutive values of an ARMA series with unit shocks."""
    own, cross = (part[0] for part in autocovariances(ar[None], ma[None]))
    lags = np.concatenate([own, cross[len(own) :], np.zeros(size)])
    if len(ar) > 1:
        for lag in range(len(own), size):
            lags[lag] -= ar[:0:-1] @ lags[lag - len(ar) + 1 : lag]
    return np.asarray(toeplitz(lags[:size]))


def _root(covariance: Floats) -> Floats:
    """The symmetric square root, which unlike Cholesky's takes a singular matrix."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray((axes * np.sqrt(variances.clip(0))) @ axes.T)
