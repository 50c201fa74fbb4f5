"""A year that is a copy of an earlier one, as when a table is filled forward or pasted twice."""

from collections.abc import Iterator

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.data.screening.table import Suspect, Table

FEWEST_CELLS = 10
"""So many cells must differ from the year's commonest value, or two years may agree by chance."""

MOST_SET_ASIDE = 0.2
"""Copies in a greater share of the years are how the table was made, and get one finding."""


def repeated_years(table: Table) -> Iterator[Suspect]:
    surface = table.surface
    copies: dict[int, tuple[int, str]] = {}
    for name, values in (("rates", surface.rates), ("deaths", surface.deaths)):
        if values is not None:
            copies |= {row: (original, name) for row, original in _copies(values)}
    is_habit = len(copies) > max(1, MOST_SET_ASIDE * surface.has_data.sum())
    for row, (original, name) in sorted(copies.items()):
        seen = (
            f"the {name} of {table.years_text(row)} are exactly those of "
            f"{table.years_text(original)} at every age"
        )
        if is_habit:
            problem = (
                f"{seen}, and {len(copies)} years in all repeat an earlier one. The fits take each "
                "for new data, which bends the trend and the bands. Give each year's own figures, "
                "or give a period once, with its period_years."
            )
            yield Suspect("repeated_year", problem)
            return
        problem = f"{seen}. Was the year copied? Supply its own figures, or remove it."
        yield Suspect("repeated_year", problem, table.year(row), cells=table.block(row))


def _copies(values: Floats) -> Iterator[tuple[int, int]]:
    """Each row that equals an earlier one, and the first such."""
    first_rows: dict[bytes, int] = {}
    for row, cells in enumerate(np.nan_to_num(values)):
        original = first_rows.setdefault(cells.tobytes(), row)
        if original != row:
            commonest = np.unique(cells, return_counts=True)[1].max()
            if len(cells) - commonest >= min(FEWEST_CELLS, max(4, len(cells) - 1)):
                yield row, original
