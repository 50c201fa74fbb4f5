"""The wide form of a member file, with a column for each product, -> a row for each tranche."""

from collections.abc import Collection, Mapping

import polars as pl

from mortality_udfs.errors import suggest
from mortality_udfs.reading.files.areas import column_letter
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table, named_column, record_columns, squeezed
from mortality_udfs.reading.members.options import AMOUNTS, MemberOptions, names_a_tranche

WideColumns = Mapping[tuple[str, str], str]
"""The table's key for each amount (`pension` or `lump_sum`) and product."""
ROUNDING = 1.0
"""A total may differ from the sum of its tranches by this much."""


def find_wide_columns(
    source: Source[MemberOptions], table: Table, taken: Collection[str], products: Collection[str]
) -> WideColumns:
    names = {f"{amount}_{product}": (amount, product) for amount in AMOUNTS for product in products}
    spellings = {squeezed(name): name for name in names}
    given = {named_column(source, table, key): n for key, n in source.options.columns.items()}
    found: dict[tuple[str, str], str] = {}
    for key, heading in table.headings.items():
        text = given.get(key, heading)
        name = text if text in names else spellings.get(squeezed(text))
        if key in taken or (name is None and not names_a_tranche(given.get(key))):
            continue
        if name is None:
            raise source.error(f"{text} names no product. {suggest(text, names)}", table.line)
        if (other := found.setdefault(names[name], key)) != key:
            cause = f"the columns {column_letter(other)} and {column_letter(key)} are both {name}."
            raise source.error(f"{cause} Add them up, or rename one.", table.line)
    record_columns(source, table, {key: "_".join(name) for name, key in found.items()})
    return {
        name: found[name] for name in sorted(found, key=lambda name: list(products).index(name[1]))
    }


def one_row_a_tranche(
    source: Source[MemberOptions], rows: pl.DataFrame, wide: WideColumns
) -> pl.DataFrame:
    """`rows` has the `wide` columns under their keys. Every member keeps at least one row.

    A plain `lump_sum` goes with the first of the products in which the member has a pension.
    """
    if not wide:
        return rows
    rows = _without_total(source, rows, [key for (a, _), key in wide.items() if a == "pension"])
    none = pl.lit(None, pl.Float64)
    parts = [rows.with_columns(lump_sum=none, shared_lump_sum="lump_sum")]
    for product in dict.fromkeys(product for _, product in wide):
        amounts = {a: pl.col(wide[a, product]) if (a, product) in wide else none for a in AMOUNTS}
        parts.append(
            rows.with_columns(shared_lump_sum="lump_sum", product=pl.lit(product), **amounts)
        )
    long = pl.concat(part.drop(wide.values()) for part in parts).sort("line", maintain_order=True)

    pension, lump_sum = pl.col("pension"), pl.col("lump_sum")
    rank = pl.when(pension != 0).then(2).when(pension == 0).then(1).otherwise(0)
    is_first = pl.int_range(pl.len()).over("line") == rank.arg_max().over("line")
    shared = pl.when(is_first).then("shared_lump_sum")
    long = long.with_columns(
        is_first=is_first, lump_sum=pl.coalesce(lump_sum + shared, lump_sum, shared)
    )
    kept = long.filter(pl.col("is_first") | (pension != 0) | (lump_sum != 0))
    filled = (
        pl.when(pl.col("is_first") & lump_sum.is_null())
        .then(pension)
        .otherwise(pension.fill_null(0))
    )
    return kept.with_columns(pension=filled).drop("is_first", "shared_lump_sum")


def _without_total(
    source: Source[MemberOptions], rows: pl.DataFrame, tranches: list[str]
) -> pl.DataFrame:
    """Beside the tranches, `pension` is one more of them, unless it is plainly their sum."""
    if not tranches:
        return rows
    total = pl.sum_horizontal(tranches)
    is_sum = (pl.col("pension") - total).abs() <= ROUNDING
    if (rows.filter(total > 0).select(is_sum.fill_null(False).mean()).item() or 0) <= 0.5:
        return rows
    if not (others := rows.filter(~is_sum)).is_empty():
        raise source.error(
            "pension is the sum of the tranches on most lines, but not here. Correct the line, or "
            "give the missing tranche its column.",
            others["line"][0],
        )
    message = "pension is the sum of the columns for each product, so only those are valued."
    source.report("info", "pension_is_total", message)
    return rows.with_columns(pension=pl.lit(None, pl.Float64))
