"""One table of a member file -> typed records."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

import polars as pl

from mortality_udfs.reading.files.areas import column_letter
from mortality_udfs.reading.files.sources import Source, counted
from mortality_udfs.reading.files.tables import NOTE, Table, refuse_spills, squeezed
from mortality_udfs.reading.layout.labels import clean_name, parse_sex, plain
from mortality_udfs.reading.layout.numbers import read_numbers
from mortality_udfs.reading.members.dates import read_dates
from mortality_udfs.reading.members.options import IN_PAYMENT, LIVING, Column, MemberOptions
from mortality_udfs.reading.members.tranches import find_wide_columns, one_row_a_tranche
from mortality_udfs.reading.members.unread import CURRENCY, report_unread
from mortality_udfs.reading.members.vocabulary import (
    DEATH_FLAGS,
    FLAG_WORDS,
    STATUS_WORDS,
    find_columns,
)
from mortality_udfs.reading.options import choose, fill_in
from mortality_udfs.settings.ranges import MAX_AGE

DATES = (
    "entry_date",
    "exit_date",
    "death_date",
    "birth_date",
    "spouse_birth_date",
    "pension_start",
)
"""In the order in which they are read: a two-digit year takes its century from an earlier one."""
TEXTS = ("scheme", "member", "sex", "status", "product", "spouse_sex", "last_status")
NUMBERS: tuple[Column, ...] = (
    "pension",
    "survivor_share",
    "lump_sum",
    "retirement_age",
    "entry_age",
)
MAY_BE_FACTORS = (
    "product",
    "retirement_age",
    "pension_start",
    "lump_sum",
    "last_status",
    "entry_age",
)
WORDS = ("file", "sex", "spouse_sex", "status", "living_status")
"""Columns of a few values, which as text would take four times the memory."""
PERIODS = {"yearly": 1.0, "monthly": 12.0, "weekly": 365.25 / 7}
FACTOR = "factor "
"""Starts the name of a rating factor's column."""


def read_records(
    source: Source[MemberOptions],
    table: Table,
    scheme: str,
    factors: Collection[str],
    products: Collection[str],
) -> pl.DataFrame:
    """A row for each tranche, with `file`, `line` and those of `factors` that the table has.

    `status` is alive, dead or left, and `living_status` what the member is or last was while alive.
    `scheme` names the scheme of rows that name none.
    """
    keys = find_columns(source, table)
    _require_columns(source, table, keys)
    if "product" in keys and _is_own_label(table, keys["product"], products):
        del keys["product"]
    if "birth_date" in keys:
        keys.pop("entry_age", None)
    wide = find_wide_columns(source, table, keys.values(), products)
    used = {*keys.values(), *wide.values()}
    named = {table.column(name) for name in (*factors, *source.options.columns)}
    report_unread(source, table, used | named, "spouse_birth_date" in keys)
    rows = _numbers(source, table, _without_notes(source, table, used), keys, wide.values())
    cells = {str(name): pl.col(key) for name, key in keys.items()}
    cells |= _factor_cells(source, table, keys, factors)
    texts = [*TEXTS, *DATES, *(name for name in cells if name.startswith(FACTOR))]
    rows = rows.select(
        "line",
        *(_text(rows, cells.get(name, pl.lit(None))).alias(name) for name in texts),
        *(cells.get(name, pl.lit(None)).cast(pl.Float64).alias(name) for name in NUMBERS),
        *wide.values(),
    )
    if "scheme" in keys and (unnamed := rows.filter(pl.col("scheme").is_null())).height:
        raise source.error("scheme is empty. Fill it in.", unnamed["line"][0])
    rows = _with_births(source, read_dates(source, rows, list(DATES)), "entry_age" in keys)
    pensions = [key for (amount, _), key in wide.items() if amount == "pension"]
    headings = [table.headings[key] for key in (keys.get("pension"), *pensions) if key]
    rows = rows.with_columns(pl.col("pension", *pensions) * _payments_a_year(source, headings))
    names = rows["scheme"].drop_nulls().unique()
    sex, spouse_sex = (_sexes(source, rows, name) for name in ("sex", "spouse_sex"))
    # Lazily, so that no step's own column of text is held whole.
    worded = rows.lazy().with_columns(
        status=_statuses(source, rows, table.headings.get(keys.get("status", ""))),
        last_status=_statuses(source, rows, "last_status", "last_status"),
    )
    status, last_status = pl.col("status"), pl.col("last_status")
    is_living = status.is_in(LIVING)
    worded = worded.with_columns(
        file=pl.lit(source.place),
        scheme=pl.col("scheme").replace({n: clean_name(n) for n in names}).fill_null(scheme),
        sex=sex.fill_null(pl.lit(source.options.sex, pl.String)),
        spouse_sex=spouse_sex,
        status=pl.when(is_living).then(pl.lit("alive")).otherwise(status),
        living_status=pl.when(is_living & (status != "alive"))
        .then(status)
        .when(last_status.is_in(LIVING))
        .then(last_status)
        .otherwise(pl.lit("alive")),
    )
    rows = worded.drop("last_status").collect()
    if "exit_date" in keys:
        rows = _without_leaving_service(source, rows, table.headings[keys["exit_date"]])
    return one_row_a_tranche(source, rows, wide).cast(dict.fromkeys(WORDS, pl.Categorical))


def _payments_a_year(source: Source[MemberOptions], headings: list[str]) -> float:
    for heading in headings:
        if not source.options.amounts and re.search("(?i)month|week", heading):
            message = f"The heading '{heading}' suggests another period, but is read as yearly."
            remedy = source.remedy(amounts=choose(list(PERIODS)))
            source.report("warning", "amounts_period", f"{message} {remedy}")
    return PERIODS[source.options.amounts or "yearly"]


def _with_births(source: Source[MemberOptions], rows: pl.DataFrame, has_ages: bool) -> pl.DataFrame:
    """A policy file gives the age at entry in place of a date of birth."""
    age = pl.col("entry_age")
    if has_ages:
        if not (wrong := rows.filter(~age.is_between(0, MAX_AGE).fill_null(False))).is_empty():
            raise source.error(
                f"entry_age is not from 0 to {MAX_AGE}. Correct it.", wrong["line"][0]
            )
        if not source.options.entry_ages and rows.select((age == age.round()).all()).item():
            message = (
                "Whole ages at entry are read as ages nearest birthday. Ages last birthday would "
                "make the liability about 1.5% smaller. Set entry_ages in the file's entry."
            )
            source.report("warning", "age_basis_assumed", message)
        exact = age + {"last": 0.5, "next": -0.5}.get(source.options.entry_ages or "", 0)
        months = (12 * exact.clip(0)).round().cast(pl.Int64)
        rows = rows.with_columns(
            birth_date=pl.col("entry_date").dt.offset_by(pl.format("-{}mo", months))
        )
    return rows.drop("entry_age").with_columns(is_birth_known=not has_ages)


def _without_leaving_service(
    source: Source[MemberOptions], rows: pl.DataFrame, heading: str
) -> pl.DataFrame:
    """A deferred member's date of leaving is that of leaving service, and ends no exposure.

    Under a heading such as "date left", the same holds for pensioners, and beside a date of death.
    """
    statuses = ["deferred", *(IN_PAYMENT if re.search("(?i)left|leav|termin", heading) else ())]
    left, death = pl.col("exit_date"), pl.col("death_date")
    last_day = pl.max_horizontal(left, death, "entry_date").max()
    is_living = (pl.col("status") == "alive") & pl.col("living_status").is_in(statuses)
    stayed = rows.filter(is_living & (left < last_day))
    if stayed.is_empty():
        return rows
    message = (
        f"On {counted(len(stayed), 'row')} of deferred members or pensioners, the date under "
        f"'{heading}' is taken as the day of leaving service, and they stay in the "
        "study. If they left the scheme, make the status left; if not, empty the date."
    )
    source.report("warning", "left_service", message, stayed["line"][0])
    is_service = (is_living & (left < last_day)) | ((pl.col("status") == "dead") & (left < death))
    return rows.with_columns(pl.when(is_service).then(None).otherwise(left).alias("exit_date"))


def _is_own_label(table: Table, key: str, products: Collection[str]) -> bool:
    """Whether a column headed tranche names no product at all, and so means something else."""
    is_tranche = squeezed(table.headings[key]).startswith("tranche")
    return is_tranche and not table.rows[key].cast(pl.String).is_in(list(products)).any()


def _require_columns(source: Source[MemberOptions], table: Table, keys: dict[Column, str]) -> None:
    present = set(map(str, keys))
    if source.options.sex:
        present.add("sex")
    if "death_date" in keys or source.options.status:
        present.add("status")
    if "entry_age" in keys:
        present.add("birth_date")
    missing = [
        name for name in ("sex", "birth_date", "entry_date", "status") if name not in present
    ]
    if missing:
        cause = f"there is no column {' or '.join(missing)}. Add it, or say which column holds it."
        if "status" in missing:
            cause += " If all are alive, give the entry `status: alive`."
        columns = {fill_in(f"the heading of {name}"): name for name in missing}
        raise source.error(cause, table.line, columns=columns)


def _without_notes(source: Source[MemberOptions], table: Table, used: set[str]) -> pl.DataFrame:
    """The rows without footnotes and repeated headers. A row with shifted cells is refused."""
    rows = table.rows
    cells = [pl.col(key).cast(pl.String) for key in table.headings]
    filled = pl.sum_horizontal(cell.is_not_null() for cell in cells)
    no_digits = pl.all_horizontal(~cell.str.contains(r"\d").fill_null(False) for cell in cells[1:])
    starts_as_note = cells[0].str.contains(f"^(?:{NOTE.pattern})")
    headed = [
        cell == text for cell, text in zip(cells, table.headings.values(), strict=True) if text
    ]
    is_header = pl.all_horizontal(headed or False)
    if rows.select((starts_as_note | is_header).any()).item():
        is_note = starts_as_note & ((filled == 1) | no_digits)
        rows = rows.filter(~(is_note | is_header).fill_null(False))
    refuse_spills(source, replace(table, rows=rows), used)
    return rows


def _numbers(
    source: Source[MemberOptions],
    table: Table,
    rows: pl.DataFrame,
    keys: dict[Column, str],
    wide: Collection[str],
) -> pl.DataFrame:
    """The rows with pensions and shares as numbers."""
    columns = [keys[name] for name in NUMBERS if name in keys] + list(wide)
    if not columns:
        return rows
    text = [key for key in columns if rows[key].dtype == pl.String]
    for key in text:  # Elsewhere it counts as empty, which here would mean no such benefit.
        if (
            key in (*wide, keys.get("lump_sum"))
            and not (failed := rows.filter(pl.col(key).str.starts_with("#"))).is_empty()
        ):
            cause = f"column {column_letter(key)} holds a spreadsheet's error. Correct or empty it."
            raise source.error(cause, failed["line"][0])
    text = [key for key in text if rows[key].cast(float, strict=False).count() < rows[key].count()]
    bare = rows.with_columns(pl.col(text).str.replace_all(CURRENCY, ""))
    shares = [keys["survivor_share"]] if "survivor_share" in keys else []
    return read_numbers(source, replace(table, rows=bare), columns, percentages=shares)


def _factor_cells(
    source: Source[MemberOptions], table: Table, keys: dict[Column, str], factors: Collection[str]
) -> dict[str, pl.Expr]:
    reserved = {key: name for name, key in keys.items() if name not in MAY_BE_FACTORS}
    cells = {}
    for factor in factors:
        key = table.column(factor)
        if key in reserved:
            raise source.error(
                f"'{factor}' is the column {reserved[key]}, which cannot be a rating factor. "
                "Take it out of `factors` in mortality_schemes."
            )
        if key is not None:
            cells[FACTOR + factor] = pl.col(key)
    return cells


def _text(rows: pl.DataFrame, cells: pl.Expr) -> pl.Expr:
    """A whole number that was stored as a float loses its point."""
    text = cells.cast(pl.String)
    has_points = rows.select(text.str.ends_with(".0").any()).item()
    return text.str.replace(r"^(\d+)\.0$", "$1") if has_points else text


def _sexes(source: Source[MemberOptions], rows: pl.DataFrame, name: str) -> pl.Expr:
    codes = {plain(code): sex for code, sex in source.options.sex_codes.items()}

    def read(label: str) -> str | None:
        sex = codes.get(plain(label)) or parse_sex(label)
        return None if sex == "total" else sex

    cause = f"{name} is not female or male. Correct it, or say what the file's codes mean."
    example = {"sex_codes": {fill_in("a code"): choose(["female", "male"])}}
    if name == "spouse_sex":  # Those without a spouse have any mark for none.
        has_spouse = pl.col("spouse_birth_date").is_not_null() | (pl.col("survivor_share") > 0)
        rows = rows.select(name, "line", has_spouse=has_spouse).filter("has_spouse")
        rows = rows.group_by(name).agg(pl.col("line").min())
        rows = rows.filter(~pl.col(name).str.contains(r"(?i)^(?:[-.]+|n/?a|null|none)$"))
    return _translated(source, rows, name, read, cause, example)


def _statuses(
    source: Source[MemberOptions], rows: pl.DataFrame, heading: str | None, name: str = "status"
) -> pl.Expr:
    if heading is None:
        return (
            pl.when(pl.col("death_date").is_not_null())
            .then(pl.lit("dead"))
            .when(pl.col("exit_date").is_not_null())
            .then(pl.lit(source.options.status or "left"))
            .otherwise(pl.lit(source.options.status or "alive"))
        )
    words = STATUS_WORDS | (FLAG_WORDS if squeezed(heading) in DEATH_FLAGS else {})
    codes = {plain(code): status for code, status in source.options.status_codes.items()}

    def read(label: str) -> str | None:
        return codes.get(plain(label)) or words.get(squeezed(plain(label)))

    known = [*LIVING, "dead", "left"]
    cause = f"{name} is not {', '.join(known[:-1])} or left. Correct it, or say what the file's codes mean."
    example = {"status_codes": {fill_in("a code"): choose(known)}}
    return _translated(source, rows, name, read, cause, example)


def _translated(
    source: Source[MemberOptions],
    rows: pl.DataFrame,
    name: str,
    read: Callable[[str], str | None],
    cause: str,
    example: dict[str, dict[str, str]],
) -> pl.Expr:
    """The column `name` in the package's words. The first label that `read` does not know is refused."""
    labels = rows.group_by(name).agg(pl.col("line").min()).drop_nulls(name).sort("line")
    meanings = {}
    for label, line in labels.iter_rows():
        meanings[label] = read(label)
        if meanings[label] is None:
            raise source.error(cause, line, **example)
    return pl.col(name).replace_strict(meanings, default=None, return_dtype=pl.String)
