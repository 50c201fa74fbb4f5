"""The rates above the last closed age: Kannisto's curve, logit m = level + slope * years above."""

import numpy as np

from mortality_udfs.arrays import Floats

BAND = 5
"""Single ages are averaged in bands this wide, which carry a year's zeros and outliers."""
BANDS = 3
SLOPES = (0.06, 0.2)
USUAL_SLOPE = 0.12
RATES = (1e-4, 0.9)
"""The limits within which a rate enters a logit."""
GROWTH = 0.03
OPEN_WEIGHT = 0.75

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def old_age_rates(closed: Floats, open_rate: Floats | None, end: int, out: Floats) -> None:
    """Fill `out` (years, ages from `end`, paths) from single ages (years, ages to `end`, paths)."""
    bands = min(BANDS, closed.shape[1] // BAND)
    years, _, paths = closed.shape
    means = closed[:, -bands * BAND :].reshape(years, bands, BAND, paths).mean(axis=2)
    logits = _logit(means)
    slope = ((logits[:, -1] - logits[:, 0]) / (BAND * (bands - 1))).clip(*SLOPES)
    slope = (slope + USUAL_SLOPE) / 2
    anchor = logits[:, -1]
    if open_rate is not None:
        slope += OPEN_WEIGHT * (_matching_slope(anchor, open_rate) - slope)
    above = (np.arange(out.shape[1]) + (BAND + 1) / 2).astype(out.dtype)[:, None]
    np.multiply(slope[:, None], -above, out=out)
    out -= anchor[:, None]
    np.exp(out, out=out)
    out += 1
    np.reciprocal(out, out=out)


def _matching_slope(anchor: Floats, open_rate: Floats) -> Floats:
    target = _logit(open_rate)
    slope = np.full_like(anchor, USUAL_SLOPE)
    for _ in range(3):
        implied = _logit(_open_rate(anchor + slope * BAND / 2, slope))
        slope = (slope * (target - anchor) / np.maximum(implied - anchor, 0.01)).clip(*SLOPES)
    return slope


def _open_rate(level: Floats, slope: Floats) -> Floats:
    start = np.exp(level)
    span = np.log1p(8 * slope * (1 + 1 / start)) / slope
    t = ((_NODES + 1) / 2).astype(level.dtype)[:, None, None] * span
    odds = start * np.exp(slope * t)
    alive = np.exp(np.log((1 + start) / (1 + odds)) / slope - GROWTH * t)
    alive *= _WEIGHTS.astype(level.dtype)[:, None, None]
    return np.asarray((alive * odds / (1 + odds)).sum(axis=0) / alive.sum(axis=0))


def _logit(rates: Floats) -> Floats:
    rates = rates.clip(*RATES)
    return np.asarray(np.log(rates / (1 - rates)))
