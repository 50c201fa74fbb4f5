"""A table's multiplier for each sex, by limited-fluctuation credibility: 1 + Z (A / E - 1)."""

from collections.abc import Sequence

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.scheme.basis import SEX_SD, Basis, Experience, RiskGroup

TOLERANCE, Z_90 = 0.05, 1.644853627
"""Credibility is full when the ratio is within 5% nine times in ten, as in `scheme_experience`."""


def credibility_basis(groups: Sequence[RiskGroup], experience: Experience, rates: Floats) -> Basis:
    """`rates` is the table's m in each cell of `experience`.

    A multiplier's error is Z times that of A / E, and 1 - Z times that of the table for this scheme.
    """
    sexes = sorted({group.sex for group in groups})
    design = np.array([[group.sex == sex for sex in sexes] for group in groups], float)
    multipliers, weights, variances, response = np.zeros((4, len(sexes)))
    for n in range(len(sexes)):
        own = design[experience.group, n] == 1
        actual, expected = experience.actual[own].sum(), experience.expected[own].sum()
        ratio = actual / expected if expected else 1.0
        spread = np.sqrt(ratio * experience.variance[own] @ np.exp(-ratio * rates[own]))
        z = weights[n] = min(1, TOLERANCE * actual / (Z_90 * spread)) if spread else 0.0
        multipliers[n] = 1 + z * (ratio - 1)
        per_expected = z / expected / multipliers[n] if z else 0.0
        variances[n] = (per_expected * spread) ** 2 + ((1 - z) * SEX_SD / multipliers[n]) ** 2
        response[n] = per_expected * ratio
    terms = tuple(("sex", sex) for sex in sexes)
    return Basis(
        terms, design, np.log(multipliers), np.diag(variances), (design * response).T, weights
    )
