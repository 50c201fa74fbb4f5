"""The project's own tables of assumptions: their cells as typed values."""

from dataclasses import replace

import polars as pl

from mortality_udfs.reading.assumptions.columns import (
    assign_columns,
    given_values,
    picks_columns,
    stated_sex,
)
from mortality_udfs.reading.assumptions.kinds import (
    BASE_TABLES,
    BY_MEASURE,
    SCALES,
    TEXT,
    WHOLE,
    Kind,
)
from mortality_udfs.reading.assumptions.life_tables import (
    by_selection_age,
    find_age_bases,
    scale_sex,
    trend_as_improvement,
)
from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import NOTE, Table, record_columns, refuse_spills, squeezed
from mortality_udfs.reading.layout.hints import path_names
from mortality_udfs.reading.layout.labels import (
    OPEN_END,
    clean_name,
    parse_age,
    parse_sex,
    parse_year,
    plain,
    usual_spellings,
)
from mortality_udfs.reading.layout.numbers import is_number, read_numbers
from mortality_udfs.reading.layout.vocabulary import find_per
from mortality_udfs.reading.options import choose

_FRACTIONS = (
    *(*BY_MEASURE, "escalation", "floor", "cap", "revaluation_cap", "volatility"),
    *("mortality_multiplier", "rate_shift", "inflation_shift", "survivor_share"),
)
_KEYWORDS = (
    "timing",
    "rate_type",
    "kind",
    "fractional",
    "age_basis",
    "applies_to",
    "interpolation",
)


def read_own_table(
    source: Source[AssumptionOptions], table: Table, kind: Kind, roles: dict[str, str] | None = None
) -> pl.DataFrame:
    """The table's rows under the kind's own column names and types.

    `roles` are the columns to read and their wordings, where the caller has settled them.
    """
    columns = assign_columns(source, table, kind, roles)
    record_columns(source, table, {column: name for name, column in columns.items()})
    if picks_columns(source, table):
        table = table.narrowed(list(columns.values()))
        # Beside longer tables, a shorter one has empty cells.
        for measure in set(columns) & set(BY_MEASURE):
            table = replace(table, rows=table.rows.drop_nulls(columns[measure]))
    numeric = [column for name, column in columns.items() if kind.types[name] != TEXT]
    table = without_notes(source, table, numeric)
    refuse_spills(source, table, set(columns.values()))
    rows = _typed(source, table, kind, columns)
    names = rows.get_column(kind.name_column, default=pl.Series([None]))
    if len(names) > 1 and plain(names[-1] or "") == "total" and names[-2] != names[-1]:
        cause = "this looks like a row of totals. Remove it, or give it another name."
        raise source.error(cause, rows["line"][-1])
    rows = rows.with_columns(**{name: pl.lit(v) for name, v in given_values(source, kind).items()})
    if kind is SCALES:
        rows = _scale(source, table, rows, columns)
    elif kind is BASE_TABLES:
        rows = _base_table(source, table, rows)
    return kind.complete(source, rows)


def _typed(
    source: Source[AssumptionOptions], table: Table, kind: Kind, columns: dict[str, str]
) -> pl.DataFrame:
    numeric = {name: column for name, column in columns.items() if kind.types[name] != TEXT}
    divisors = {name: _divisor(source, name, table.headings[c]) for name, c in numeric.items()}
    rows = table.rows
    for name, column in numeric.items():
        if rows[column].dtype != TEXT:
            continue
        if name == "age":
            rows = rows.with_columns(pl.col(column).replace(_single_ages(rows[column], kind)))
        elif name == "year":
            rows = rows.with_columns(pl.col(column).replace(_single_years(rows[column])))
        if divisors[name] == 100:
            rows = rows.with_columns(pl.col(column).str.strip_chars_end("% "))
    fractions = [c for name, c in numeric.items() if name in _FRACTIONS and not divisors[name]]
    parsed = read_numbers(
        source, replace(table, rows=rows), list(numeric.values()), fractions, grouped=False
    )
    for name, column in columns.items():
        if name in numeric:
            _check_numbers(source, table, parsed[column], kind.types[name] == WHOLE)
            if divisor := divisors[name]:
                parsed = parsed.with_columns(pl.col(column) / divisor)
        else:
            parsed = parsed.with_columns(_texts(name, parsed[column]))
    return parsed.select("line", **{name: pl.col(column) for name, column in columns.items()})


def _divisor(source: Source[AssumptionOptions], name: str, heading: str) -> float | None:
    if name in BY_MEASURE and source.options.per:
        return source.options.per
    return 100 if "%" in heading else find_per(heading)


def _scale(
    source: Source[AssumptionOptions], table: Table, rows: pl.DataFrame, columns: dict[str, str]
) -> pl.DataFrame:
    if "scale" not in rows.columns:
        rows = rows.with_columns(scale=pl.lit(path_names(source.name)[0]))
    if "sex" not in columns:
        rows = rows.with_columns(sex=pl.lit(scale_sex(source, stated_sex(source, table))))
    # The published `improvement_rates` name their scale `model`, and are falls in the death rate.
    is_export = "scale" in columns and squeezed(table.headings[columns["scale"]]) == "model"
    if is_export and "applies_to" not in columns:
        rows = rows.with_columns(applies_to=pl.lit("death_rate"))
    return trend_as_improvement(source, rows) if "trend" in columns else rows


def _base_table(
    source: Source[AssumptionOptions], table: Table, rows: pl.DataFrame
) -> pl.DataFrame:
    titled = find_age_bases(" ".join(table.title)) & {"last", "next"}
    if titled and "age_basis" not in rows.columns:
        remedy = source.remedy(age_basis=choose([*titled, "exact"]))
        message = (
            f"The title speaks of age {min(titled)} birthday, but the ages were taken as exact."
        )
        source.report("warning", "age_basis", f"{message} {remedy}", table.line)
    if "duration" not in rows.columns:
        return rows
    if source.options.select is False:
        return rows.filter(pl.col("duration").is_null())
    return by_selection_age(source, rows, source.options.select_ages)


def without_notes(source: Source[AssumptionOptions], table: Table, numeric: list[str]) -> Table:
    """Comments anywhere, and lines of prose below the last row. A name alone may be a real row."""
    rows = table.rows.with_columns(
        numbers=pl.any_horizontal(False, *(is_number(table.rows, column) for column in numeric))
    )
    notes: list[int] = []
    at_end = True
    for row in reversed(rows.rows(named=True)):
        cells = [str(row[column]) for column in table.headings if row[column] is not None]
        first = cells[0] if cells else "#"
        is_prose = len(cells) == 1 and len(first.split()) > 2 and first.endswith(".")
        is_note = NOTE.match(first) and (first[0] in "#`*©" or ":" in first)
        if (is_note and not row["numbers"]) or first.startswith("# ") or (at_end and is_prose):
            notes.append(row["line"])
        else:
            at_end = False
    if notes:
        message = f"Lines read as notes: {', '.join(map(str, sorted(notes)[:20]))}."
        source.report("info", "notes_skipped", message, min(notes))
    return replace(table, rows=table.rows.filter(~pl.col("line").is_in(notes)))


def _single_ages(labels: pl.Series, kind: Kind) -> dict[str, str]:
    """Labels such as "65 years" and a closing "110+" are ages; a range stays, to be refused.

    A scale's first age serves all younger ones, so there "≤ 20" is 20.
    """
    ages = {}
    for label in labels.drop_nulls().unique():
        span = parse_age(label)
        if span and span.start >= 0 and span.end in (None, span.start + 1, OPEN_END):
            ages[label] = str(span.start)
        elif span and span.end and span.start == 0 and kind is SCALES:
            ages[label] = str(span.end - 1)
    return ages


def _single_years(labels: pl.Series) -> dict[str, str]:
    """A scale's closing "2037+" is a year; a period stays, to be refused."""
    spans = {label: parse_year(label) for label in labels.drop_nulls().unique()}
    return {label: str(span.start) for label, span in spans.items() if span and span.end is None}


def _check_numbers(
    source: Source[AssumptionOptions], table: Table, numbers: pl.Series, whole: bool
) -> None:
    """An empty cell takes a default, so a failed formula or "n/a" must not pass for one."""
    cells = table.rows[numbers.name]
    wrong = numbers.is_null() & cells.is_not_null()
    if whole:
        wrong |= ((numbers != numbers.round()) | (numbers.abs() > 1e9)).fill_null(False)
    if wrong.any():
        row = table.rows.filter(wrong).row(0, named=True)
        what = f"'{row[numbers.name]}' under '{table.headings[numbers.name]}'"
        expected = "a whole number" if whole else "a number"
        cause = f"{what} is not {expected}. Correct the cell."
        raise source.error(cause, row["line"])


def _texts(name: str, cells: pl.Series) -> pl.Series:
    """Each name in its commonest spelling; sexes and keywords in the documented one."""
    cells = cells.cast(pl.String)
    spelling = {label: clean_name(label) for label in cells.drop_nulls().unique()}
    if name.endswith("sex"):
        spelling = {label: parse_sex(text) or text for label, text in spelling.items()}
    elif name in _KEYWORDS:
        spelling = {
            label: "_".join(plain(text).replace("-", " ").split())
            for label, text in spelling.items()
        }
    else:
        usual = usual_spellings(cells.replace(spelling).drop_nulls().value_counts().rows())
        spelling = {label: usual[text] for label, text in spelling.items()}
    return cells.replace(spelling)
