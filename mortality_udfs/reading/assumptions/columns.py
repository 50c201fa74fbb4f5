"""Which column of a table gives which column of its kind."""

import polars as pl

from mortality_udfs.errors import suggest
from mortality_udfs.reading.assumptions.kinds import BASE_TABLES, SCALES, Kind
from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.files.placing import number_areas, report_unread
from mortality_udfs.reading.files.sources import Source, listed
from mortality_udfs.reading.files.tables import Table, find_column, named_column, squeezed
from mortality_udfs.reading.layout.hints import path_names
from mortality_udfs.reading.layout.vocabulary import find_per, find_sex
from mortality_udfs.reading.options import Sex, choose, fill_in

_REMARKS = ("note", "notes", "comment", "comments", "description", "source", "remarks")
_FOR_INFORMATION = ("givenagebasis",)
"""Published beside the rates, so that an exported table reads back."""
_FROM_ENTRY = (
    *("population", "sex", "base_year", "duration", "age_basis"),
    *("rate_type", "coupons_per_year", "interpolation", "date"),
)
_UNITS = ("", "years", "year", "fraction")


def overrides(source: Source[AssumptionOptions], table: Table) -> dict[str, str]:
    """What the entry's `columns` call each column that they name."""
    return {named_column(source, table, key): role for key, role in source.options.columns.items()}


def wordings(source: Source[AssumptionOptions], table: Table) -> dict[str, str]:
    """Each column's heading, or what the entry calls it."""
    return table.headings | overrides(source, table)


def is_remark(wording: str) -> bool:
    return wording == "ignore" or squeezed(wording) in (*_REMARKS, *_FOR_INFORMATION)


def picks_columns(source: Source[AssumptionOptions], table: Table) -> bool:
    """Whether the entry picks some columns out of a larger table: by letter, or in a block."""
    keys = source.options.columns
    return bool(keys) and (source.block is not None or any(not table.column(key) for key in keys))


def given_values(source: Source[AssumptionOptions], kind: Kind) -> dict[str, object]:
    """The columns that the file's entry fills."""
    options = source.options
    values = {kind.name_column: options.name} | {
        name: getattr(options, name) for name in _FROM_ENTRY
    }
    return {name: v for name, v in values.items() if v is not None and name in kind.types}


def stated_sex(source: Source[AssumptionOptions], table: Table) -> Sex | None:
    """The one sex that the table's title, or else its sheet's or file's name, speaks of."""
    titled = find_sex(" ".join(table.title))
    names = (table.sheet or "", path_names(source.name)[0])
    named = find_sex(names[0], letters=True) or find_sex(names[1], letters=True)
    if titled and named and titled != named and not source.options.sex:
        cause = f"the title says {titled} and the name {named}."
        raise source.error(cause, sex=choose([titled, named]))
    return titled or named


def wanted_columns(
    source: Source[AssumptionOptions], table: Table, worded: dict[str, str], kind: Kind
) -> dict[str, str]:
    """`worded` without remarks, and without the columns that an entry passes over as it picks."""
    remarks = [column for column, wording in worded.items() if is_remark(wording)]
    if remarks:
        message = f"Columns not used: {listed([table.headings[column] for column in remarks])}."
        source.report("info", "columns_unused", message, table.line)
    unread = []
    if picks_columns(source, table):
        chosen = overrides(source, table)
        taken = {None, *map(kind.column_for, chosen.values())}
        others = [column for column in worded if column not in (*chosen, *remarks)]
        unread = [column for column in others if kind.column_for(worded[column]) in taken]
        _report_unpicked(source, table, unread)
    return {column: text for column, text in worded.items() if column not in remarks + unread}


def assign_columns(
    source: Source[AssumptionOptions],
    table: Table,
    kind: Kind,
    worded: dict[str, str] | None = None,
) -> dict[str, str]:
    """The kind's column names -> the table's columns, of those in `worded`.

    A misspelt column would silently drop an assumption, so every column must be known, unless the
    entry picks the columns that it wants.
    """
    columns: dict[str, str] = {}
    unknown = {}
    worded = worded or wordings(source, table)
    for column, wording in wanted_columns(source, table, worded, kind).items():
        heading, name = table.headings[column], kind.column_for(wording)
        if name in columns:
            cause = f"two columns give '{name}'. Remove one, or say which table to read."
            raise source.error(cause, table.line, range=fill_in("its cells, such as A4:G107"))
        if name:
            unit = wording.partition("(")[2].rstrip(")")
            if not (find_per(unit) or squeezed(unit) in _UNITS or squeezed(wording) == "qx"):
                cause = f"the unit in '{heading}' is not known. Use years, fractions or (%)."
                raise source.error(cause, table.line)
            columns[name] = column
        elif wording:
            unknown[heading] = wording
    if names := list(unknown.values()):
        beside = ["improvement"] if kind is BASE_TABLES else []
        raise source.error(
            f"{kind.file} has no column {listed(names)}. {suggest(names[0], kind.types)} "
            "Rename the column, or say what it holds.",
            table.line,
            columns=dict.fromkeys(unknown, choose([*kind.types, *beside, "ignore"])),
        )
    _check_complete(source, table, kind, set(columns))
    return columns


def _check_complete(
    source: Source[AssumptionOptions], table: Table, kind: Kind, found: set[str]
) -> None:
    given = set(given_values(source, kind))
    if both := sorted(found & given):
        raise source.error(f"both a column and the file's entry give {listed(both)}. Remove one.")
    if {"trend", "improvement"} <= found:
        raise source.error("both 'trend' and 'improvement' are given. Remove one.", table.line)
    if kind is SCALES:
        found = found | {"scale"} | ({"improvement"} if "trend" in found else set())
    for name in kind.required:
        if name not in found | given:
            remedy: dict[str, object] = {}
            if name == kind.name_column:
                remedy = {"name": path_names(source.name)[0]}
            elif kind is BASE_TABLES and name == "base_year":
                remedy = {"base_year": fill_in("the year that the rates are for")}
            raise source.error(f"the column '{name}' is missing. Add it.", table.line, **remedy)


def _report_unpicked(source: Source[AssumptionOptions], table: Table, columns: list[str]) -> None:
    """Warn of numbers in columns that no block of the file picks."""
    sheet = source.options.sheet
    keys = [key for block in source.blocks if block.sheet == sheet for key in block.columns]
    elsewhere = {find_column(source, table, key) for key in keys}
    rows = table.rows.select(pl.col([c for c in columns if c not in elsewhere]), "line")
    advice = "Name their columns in the entry's `columns` or in another block, or `ignore` them."
    report_unread(source, number_areas(rows), advice)
