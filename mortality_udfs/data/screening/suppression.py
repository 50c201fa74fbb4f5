"""Small counts of deaths that were withheld, left out or written as 0.

The cells that remain at such an age are those that happened to have many deaths, so its rate is too
high, or too low if the withheld counts stand as zeros.
"""

from collections.abc import Iterator

import numpy as np

from mortality_udfs.arrays import Mask
from mortality_udfs.data.screening.disclosure_rules import common_base
from mortality_udfs.data.screening.table import Suspect, Table
from mortality_udfs.data.statistics import median, ratio

FEWEST_CELLS = 5
"""This many cells are absent, and as many others stand just above the threshold."""

THRESHOLDS = (1, 3, 25)
"""The lowest threshold for empty cells, the lowest for zeros, and the highest."""

HARMLESS_BIAS = 0.001
"""A sum of death rates over the ages. It moves life expectancy by less than a tenth of a year."""

AFFECTED_SHARE = 0.1
"""An age is set aside if more than this share of its years are suppressed."""

PENSION_AGES = (65, 85)
"""Suppression within these ages costs the price."""


def suppressed_counts(table: Table, is_blank: Mask) -> Iterator[Suspect]:
    """`is_blank` (T, X) marks the cells that have lives, or may have, and no count of deaths."""
    surface = table.surface
    if surface.deaths is None or surface.exposure is None or not (surface.deaths > 0).any():
        return
    deaths = np.where(table.is_split, np.nan, surface.deaths)
    threshold = float(np.nanmin(np.where(deaths > 0, deaths, np.inf)))
    for_blanks, for_zeros, highest = THRESHOLDS
    is_zero = deaths == 0
    if not (for_zeros if is_zero.any() else for_blanks) <= threshold <= highest:
        return
    positive = np.where(deaths > 0, deaths, np.nan)
    is_small = ~(median(positive, axis=0) > 2 * threshold + 2)
    hidden = (is_blank | is_zero) & is_small & (deaths > 0).any(axis=1, keepdims=True)
    # Amounts or scaled counts have a smallest value too, but no run of whole numbers just above it.
    # Where the other counts are rounded, a 0 is rounded too, and only a blank is withheld.
    base = common_base(deaths[deaths > 0])
    hidden &= is_blank | (base == 1)
    just_above = np.isin(deaths, threshold + base * np.arange(1, 3))
    if min(hidden.sum(), just_above.sum()) < FEWEST_CELLS:
        return
    share = hidden.sum(axis=0) / surface.has_data.sum()
    lives = np.nan_to_num(median(surface.exposure, axis=0))
    bias = share * ratio(threshold * np.maximum(surface.widths, 1), lives)
    column = int(np.argmax(hidden.any(axis=0)))
    problem = (
        f"{hidden.sum()} cells from age {table.age(column)} on have no deaths given, and no other "
        f"cell has fewer than {threshold:g}. Small counts seem to be suppressed, which biases the "
        "rates of these ages. Supply every count, zeros included, or use wider age groups."
    )
    affected, (first, end) = share > AFFECTED_SHARE, PENSION_AGES
    if (affected & (surface.ages >= first) & (surface.ages < end)).any():
        yield Suspect("suppressed_counts", problem, age=table.age(column), costs_price=True)
        return
    cells = hidden & is_zero
    young = np.flatnonzero(affected & (surface.ages < first))
    if len(young) and (bias[young].sum() > HARMLESS_BIAS or not lives[young].all()):
        cells[:, : young[-1] + 1] = True
    old = np.flatnonzero(affected & (surface.ages >= end))
    if len(old):
        cells[:, old[0] :] = True
    yield Suspect(
        "suppressed_counts", problem, None, table.age(column), cells if cells.any() else None
    )
