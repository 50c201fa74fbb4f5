"""BFGS on many small problems at once.

One problem of a few parameters costs far less than the Python around it, so candidate ARIMA models,
and a network's restarts, take each step together. No problem's path depends on another's.
"""

from collections.abc import Callable

import numpy as np

from mortality_udfs.arrays import Floats, Ints

Objective = Callable[[Floats, Ints], tuple[Floats, Floats]]
"""From points (B, K) of the numbered problems (B,) to their values (B,) and gradients (B, K)."""

LONGEST_STEP = 1.0


def minimise(
    objective: Objective, start: Floats, curvature: float, tolerance: float, iterations: int
) -> tuple[Floats, Floats]:
    """The lowest point found from each start (B, K), and its value (B,).

    `curvature` is a first guess at the second derivatives. A problem stops when its next step
    promises less than `tolerance`.
    """
    count, size = start.shape
    rows, point, radius = np.arange(count), start, np.full(count, LONGEST_STEP)
    value, gradient = objective(point, rows)
    best, lowest = start.copy(), value.copy()
    inverse: Floats = np.tile(np.eye(size) / curvature, (count, 1, 1))
    for _ in range(iterations):
        step = -np.matvec(inverse, gradient)
        step *= (radius / np.maximum(np.sqrt(np.vecdot(step, step)), radius))[:, None]
        going = np.vecdot(gradient, step) < -tolerance
        if not going.all():
            if not going.any():
                break
            rows, point, value, gradient, inverse, step, radius = (
                part[going] for part in (rows, point, value, gradient, inverse, step, radius)
            )
        trial = point + step
        trial_value, trial_gradient = objective(trial, rows)
        inverse = _update(inverse, step, trial_gradient - gradient)
        better = trial_value < value
        point = np.where(better[:, None], trial, point)
        gradient = np.where(better[:, None], trial_gradient, gradient)
        value = np.where(better, trial_value, value)
        length = np.sqrt(np.vecdot(step, step))
        radius = np.where(better, np.minimum(2 * radius, LONGEST_STEP), length / 2)
        best[rows], lowest[rows] = point, value
    return best, lowest


def _update(inverse: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update of the inverse Hessians. Where a slope steepened, the next step is longer."""
    bend = np.vecdot(step, change)
    convex = bend > 0
    scale = (convex / np.where(convex, bend, 1))[:, None]
    moved = np.matvec(inverse, change) * scale
    side = step * (scale * (1 + np.vecdot(change, moved))[:, None] / 2) - moved
    half = step[:, :, None] * side[:, None, :]
    return np.asarray(inverse * (2 - convex)[:, None, None] + half + half.mT)
