"""The exact Gaussian likelihood of many ARIMA models in one banded solve (Ansley, 1979).

Once its AR part is filtered out, an ARMA series has a banded covariance matrix. The matrices of all
the models are laid end to end, so that LAPACK factorises them in one call. The constant and the
variance have closed forms, and each missing year is a regressor that is integrated out (Gomez,
Maravall and Pena, 1999). That leaves the AR and MA coefficients to search for.

A polynomial in the lag operator is a row that starts with 1: `ar` is 1, -phi_1, ... and `ma` is
1, theta_1, ...
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg.lapack import dpbtrf, dtbtrs

from mortality_udfs.arrays import Floats, Ints, Mask

EXACT_FIT = 1e-22
"""The least variance, as a share of the series' mean square: below it lies only rounding."""


@dataclass(frozen=True)
class Regressions:
    """B differenced series with their regressors. The series share their missing years."""

    columns: Floats
    """(missing + 2, B, T): each missing year, the constant (or zeros), and the series."""
    inside: Mask
    """(B, T): differencing shortens a series, and the rows left over at its end are ignored."""
    least_variance: Floats

    @property
    def observations(self) -> Ints:
        return np.asarray(self.inside.sum(axis=1) - (len(self.columns) - 2))

    def take(self, rows: Ints) -> "Regressions":
        return Regressions(self.columns[:, rows], self.inside[rows], self.least_variance[rows])


def regressors(missing: Mask, d: int, constant: bool) -> Floats:
    """(T, missing + 1): a dummy for each missing year, then what `d` differences turn into ones."""
    trend = np.arange(len(missing), dtype=float) ** d / max(d, 1)
    return np.column_stack([np.eye(len(missing))[:, missing], trend * constant])


def regressions(series: Floats, differences: Ints, constants: Mask) -> Regressions:
    """`series` is (B, T), with NaN in missing years but not at either end."""
    missing = np.isnan(series[0])
    columns = np.zeros((missing.sum() + 2, *series.shape))
    for row, (values, d, constant) in enumerate(zip(series, differences, constants, strict=True)):
        design = np.diff(regressors(missing, d, constant), d, axis=0)
        changes = np.diff(np.where(missing, 0, values), d)
        # Taking out the least-squares fit changes no likelihood, and saves digits later.
        changes -= design @ np.linalg.lstsq(design, changes)[0]
        columns[:, row, : len(changes)] = [*design.T, changes]
    inside = np.arange(len(missing)) < len(missing) - differences[:, None]
    return Regressions(columns, inside, EXACT_FIT * np.nanmean(series**2, axis=1) + 1e-200)


def deviance(data: Regressions, ar: Floats, ma: Floats) -> Floats:
    """-2 log likelihood, (B,), for polynomials (B, P + 1) and (B, Q + 1)."""
    width, count, length = data.columns.shape
    p = ar.shape[1] - 1
    factor, singular = _cholesky(_covariance_bands(ar, ma, length))
    filtered = data.columns.copy()
    for lag in range(1, p + 1):
        filtered[..., p:] += ar[:, lag, None] * data.columns[..., p - lag : length - lag]
    white = dtbtrs(factor, filtered.reshape(width, -1).T, uplo="L", overwrite_b=True)[0]
    white = white.T.reshape(width, count, length) * data.inside
    log_determinant = 2 * np.vecdot(np.log(factor[0]).reshape(count, length), data.inside)
    products = np.vecdot(white[:, None], white)
    for column in range(width - 1):
        pivot = products[0, 0] + (products[0, 0] == 0)
        if column < width - 2:
            log_determinant += np.log(np.abs(pivot))
        products = products[1:, 1:] - products[1:, :1] * (products[:1, 1:] / pivot)
    n = data.observations
    variance = np.maximum(products[0, 0] / n, data.least_variance)
    return np.where(singular, 1e10, n * (np.log(2 * np.pi * variance) + 1) + log_determinant)


def polynomial(partials: Floats) -> Floats:
    """Partial autocorrelations (B, K) within (-1, 1) give every stable polynomial (B, K + 1)."""
    result = np.zeros((len(partials), partials.shape[1] + 1))
    result[:, 0] = 1
    for k in range(1, result.shape[1]):
        result[:, 1 : k + 1] -= partials[:, k - 1, None] * result[:, k - 1 :: -1]
    return result


def impulse_response(ar: Floats, ma: Floats, length: int) -> Floats:
    """The first weights of ma / ar, (B, length)."""
    psi = np.zeros((len(ma), length))
    psi[:, : ma.shape[1]] = ma[:, :length]
    for k in range(1, length):
        lags = min(k, ar.shape[1] - 1)
        psi[:, k] -= np.vecdot(ar[:, lags:0:-1], psi[:, k - lags : k])
    return psi


def autocovariances(ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
    """For unit shocks, at lags 0 to max(P, Q): those of the series (to lag P only), and its
    covariances with its own later values once their AR part is filtered out."""
    p, q = ar.shape[1] - 1, ma.shape[1] - 1
    cross = _lagged_products(impulse_response(ar, ma, q + 1), ma, max(p, q) + 1)
    equations = (ar @ _folded_lags(p + 1)).reshape(-1, p + 1, p + 1)
    return np.linalg.solve(equations, cross[:, : p + 1, None])[..., 0], cross


def _covariance_bands(ar: Floats, ma: Floats, length: int) -> Floats:
    """(B, T, bands): the covariance of each row with itself and the rows that follow."""
    p, q = ar.shape[1] - 1, ma.shape[1] - 1
    width = max(p, q + 1)
    bands = np.repeat(_lagged_products(ma, ma, width)[:, None], length, axis=1)
    if p:
        own, cross = autocovariances(ar, ma)
        bands[:, :p] = cross[:, None, :width]
        for row in range(p):
            bands[:, row, : p - row] = own[:, : p - row]
    for lag in range(1, width):
        bands[:, -lag:, lag] = 0
    return bands


def _cholesky(bands: Floats) -> tuple[Floats, Mask]:
    """LAPACK's banded factor, and the models too near a unit root to have one."""
    count, length, width = bands.shape
    singular = np.zeros(count, dtype=bool)
    while True:
        factor, failed_row = dpbtrf(bands.reshape(-1, width).T, lower=True)
        if not failed_row:
            return factor, singular
        model = (failed_row - 1) // length
        singular[model], bands[model] = True, np.eye(1, width)


def _lagged_products(early: Floats, late: Floats, lags: int) -> Floats:
    """The sums of early[j] * late[j + lag], (B, lags)."""
    size = late.shape[1]
    result = np.zeros((len(late), lags))
    for lag in range(min(lags, size)):
        result[:, lag] = np.vecdot(early[:, : size - lag], late[:, lag:])
    return result


@cache
def _folded_lags(size: int) -> Floats:
    """Maps an AR polynomial to its Yule-Walker equations: coefficient i meets lag |k - i|."""
    i, k, lag = np.ogrid[:size, :size, :size]
    return np.asarray(np.abs(k - i) == lag, dtype=float).reshape(size, -1)
