"""Values from `Product.weights`. `actuarial.value.value` needs no weights."""

import numpy as np

from mortality_udfs.actuarial.value import JointLife
from mortality_udfs.arrays import Floats


def single_life_value(weights: Floats, survival: Floats) -> Floats:
    """(..., ages, paths) from weights (..., 3, years) and survival (years, ages, paths)."""
    return _weighted_sum(weights[..., 0, :], survival)


def joint_life_value(weights: Floats, first: Floats, second: Floats) -> Floats:
    """As `single_life_value`, while both of two independent lives survive."""
    both = JointLife.of(first, second)
    whole_years = _weighted_sum(weights[..., 1, :], both.whole_years)
    return np.asarray(whole_years + _weighted_sum(weights[..., 2, :], both.across))


def _weighted_sum(weights: Floats, chances: Floats) -> Floats:
    return np.tensordot(weights[..., : len(chances)].astype(chances.dtype), chances, axes=1)
