"""The figures that follow from a scheme's central valuation, as rows of the published tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme.in_force import SEXES
from mortality_udfs.scheme.valuation import BENEFICIARIES, Valuation, duration, present_value


def liability_parts(
    valuation: Valuation, discount: Floats, curves: Sequence[str]
) -> Iterator[dict[str, Any]]:
    """The status and sex are the member's. A spouse's `pensions` are those that a death would start."""
    members, products = valuation.book.members, valuation.book.products
    tranches, by_part = members.tranches, valuation.expected.by_part
    life, shape = tranches.member, by_part.shape[:3]
    part = np.ravel_multi_index(
        (members.status[life], valuation.sex[life], tranches.product), shape
    )
    to_spouses = tranches.pension * tranches.survivor_share * members.spouse_chance[life]
    for n, (pensions, is_held) in enumerate(
        ((tranches.pension, life >= 0), (to_spouses, to_spouses > 0))
    ):
        totals = np.bincount(part, pensions)
        # A member may have several tranches of one product.
        held = np.sort(part[is_held] * len(members) + life[is_held])
        counts = np.bincount(held[np.diff(held, prepend=-1) > 0] // len(members))
        for key in np.flatnonzero(counts):
            status, sex, product = map(int, np.unravel_index(key, shape))
            paid = by_part[status, sex, product, n]
            row = {
                "status": LIVING[status],
                "sex": SEXES[sex],
                "product": products[product].name,
                "beneficiary": BENEFICIARIES[n],
                "members": counts[key],
                "pensions": totals[key],
            }
            figures = zip(
                curves, present_value(paid, discount), duration(paid, discount), strict=True
            )
            for curve, liability, years in figures:
                yield row | {"curve": curve, "liability": liability, "duration": years}
