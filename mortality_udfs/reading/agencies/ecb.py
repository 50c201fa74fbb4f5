"""The European Central Bank's yield curves: a row a term and day, in percent."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.curves.tables import read_curves
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table, squeezed

FORM = "ECB curve"
_ROLES = {"DATA_TYPE_FM": "term", "TIME_PERIOD": "date", "OBS_VALUE": "rate"}


def is_header(cells: Sequence[str]) -> bool:
    return set(map(squeezed, _ROLES)) <= set(map(squeezed, cells))


def read_curve(source: Source[AssumptionOptions], table: Table) -> tuple[pl.DataFrame, str]:
    """The spot rates, which are continuously compounded. Other series restate them."""
    rows = table.rows.filter(table.cells("DATA_TYPE_FM").str.contains("(?i)^SR_"))
    if rows.is_empty():
        raise source.error("it has no spot rates. Download the series SR_1Y and so on.", skip=True)
    if others := len(table.rows) - len(rows):
        source.report(
            "info", "curves_unused", f"Rows that are no spot rate were not read: {others}."
        )
    spot = replace(table, rows=rows).keeping(*_ROLES)
    known = source.with_defaults(name="ecb", compounding="continuous", per=100)
    return read_curves(known.with_options(columns=_ROLES), spot)
