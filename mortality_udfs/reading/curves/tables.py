"""A table of one or more curves -> rows of a term in years and a rate."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from mortality_udfs.reading.assumptions.columns import wordings
from mortality_udfs.reading.assumptions.kinds import CURVES, INFLATION, Kind
from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.assumptions.tables import read_own_table, without_notes
from mortality_udfs.reading.curves.conventions import (
    INFLATION_WORDS,
    curve_kind,
    with_conventions,
    with_default_name,
)
from mortality_udfs.reading.curves.days import on_one_day
from mortality_udfs.reading.curves.terms import bare_term, parse_term, units_per_year
from mortality_udfs.reading.files.sources import Source, counted, listed
from mortality_udfs.reading.files.tables import NOTE, Table, record_columns, refuse_spills
from mortality_udfs.reading.layout.numbers import MISSING
from mortality_udfs.reading.layout.vocabulary import words_of

_OWN_RATE = r"(?i)(?:rate|yield|interest.?rate|inflation(?:.?rate)?)\W*(?:$|\(|per )"


def terms_across(headings: Mapping[str, str], bare: bool = False) -> list[str]:
    """The columns that are headed by terms, if no ages are. `bare` admits plain numbers."""
    terms = [c for c, text in headings.items() if parse_term(text) or (bare and bare_term(text))]
    others = {text.lower() for column, text in headings.items() if column not in terms}
    return terms if len(terms) > 1 and not others & {"age", "x", "year", "sex"} else []


def read_curves(
    source: Source[AssumptionOptions],
    table: Table,
    usual_dates: tuple[str, ...] = (),
    may_start_late: bool = False,
) -> tuple[pl.DataFrame, str]:
    """The rows of yield curves, or of inflation curves if they have `index`, and a description.

    With `may_start_late`, it is no fault that the shortest terms have no rate.
    """
    worded = wordings(source, table)
    across = terms_across(worded, bare=source.options.measure == "rate")
    kind = curve_kind(source, table, worded)
    roles = {c: _role(table, c, text, kind) for c, text in worded.items() if c not in across}
    if across and not worded[first := next(iter(worded))] and table.rows[first].count():
        roles[first] = "date"  # the corner is often blank
    record_columns(source, table, roles | {c: f"term {worded[c]}" for c in across})
    numeric = across or [column for column in roles if kind.column_for(roles[column]) == "rate"]
    table = without_notes(source, table, numeric)
    if across:
        refuse_spills(source, table, {column for column in roles if roles[column]})
        source, table = source.with_options(columns={}), _with_rates(source, table, across)
    frames = []
    for own, part in _by_day(source, table, roles, usual_dates):
        long = roles
        if across:
            part, long = _terms_down(own, part, roles, worded, may_start_late)
        frames.append(_read_rows(own, part, long, kind, is_across=bool(across)))
    rows = pl.concat(frames, how="diagonal")
    return rows, _described(source, rows, kind)


def _role(table: Table, column: str, wording: str, kind: Kind) -> str:
    """A column's wording, with `ignore` for the row numbers that a data frame leaves behind."""
    if kind.name_column == kind.column_for(wording) or CURVES.column_for(wording) == "curve":
        return "name"
    if wording.lower() == "index" and kind is CURVES:
        names_prices = pl.col(column).cast(pl.String).str.contains(f"(?i){INFLATION_WORDS}")
        return wording if table.holds(names_prices) else "ignore"
    return "date" if CURVES.column_for(wording) == "date" else wording


def _with_rates(source: Source[AssumptionOptions], table: Table, across: list[str]) -> Table:
    """The table without its notes, and without the holidays on which nothing is quoted."""
    rows = table.rows.with_columns(pl.col(across).cast(pl.String).str.replace(MISSING, ""))
    rows = rows.with_columns(pl.col(across).replace("", None))
    is_note = table.cells("date").str.contains(f"^(?:{NOTE.pattern})").fill_null(False)
    rows = rows.filter(~is_note, pl.any_horizontal(pl.col(across).is_not_null()))
    if rows.is_empty():
        raise source.error("the header has no rows of rates below it.", table.line)
    return replace(table, rows=rows)


def _by_day(
    source: Source[AssumptionOptions], table: Table, roles: dict[str, str], usual: tuple[str, ...]
) -> Iterator[tuple[Source[AssumptionOptions], Table]]:
    """Each curve's rows of one day, with that day as the entry's `date`."""
    dated = next((column for column in roles if roles[column] == "date"), None)
    if dated is None or table.rows.is_empty():
        yield source, table
        return
    names = [pl.col(c).cast(pl.String).str.to_lowercase() for c in roles if roles[c] == "name"]
    for _, rows in table.rows.group_by(names or pl.lit(0), maintain_order=True):
        part = replace(table, rows=rows)
        day, part = on_one_day(source, part, dated, usual) if rows[dated].count() else (None, part)
        yield source.with_defaults(date=day), part


def _terms_down(
    source: Source[AssumptionOptions],
    table: Table,
    roles: dict[str, str],
    worded: dict[str, str],
    may_start_late: bool,
) -> tuple[Table, dict[str, str]]:
    """The table with a row for each term that has a rate, and its columns' roles."""
    across = [column for column in worded if column not in roles]
    rows = table.rows.unpivot(across, index=[*roles, "line"], variable_name="term")
    rows = rows.with_columns(pl.col("term").replace_strict(worded))
    has_started = pl.col("value").is_not_null().cum_max() if may_start_late else True
    gaps = rows.filter(pl.col("value").is_null(), has_started)
    if not gaps.is_empty():
        message = f"The curve has no rate for {listed(gaps['term'].to_list(), 20)}."
        source.report("warning", "missing_values", message, gaps["line"][0])
    unit = " (%)" if any("%" in table.headings[column] for column in across) else ""
    added = {"term": "term", "value": f"rate{unit}"}
    headings = {column: table.headings[column] for column in roles} | added
    return replace(table, headings=headings, rows=rows.drop_nulls("value")), roles | added


def _read_rows(
    source: Source[AssumptionOptions],
    table: Table,
    roles: dict[str, str],
    kind: Kind,
    is_across: bool,
) -> pl.DataFrame:
    """The rows of a table whose terms run down."""
    column = next((c for c, role in roles.items() if kind.column_for(role) == "term"), None)
    words, is_worded, per_year = "", False, None
    if column:
        per_year = _unit(source, table, roles[column])
        years, words, is_worded = _years(source, table, column, per_year or 1)
        table = replace(table, rows=table.rows.with_columns(years))
        roles = roles | {column: "term"}
    roles = {column: role for column, role in roles.items() if role != "date"}
    is_named = "name" in roles.values()
    own = source if is_named else with_default_name(source, table, kind, words)
    rows = read_own_table(own, table, kind, roles)
    is_plain = any(re.match(_OWN_RATE, role) for role in roles.values()) and not words
    has_own_names = is_named or bool(
        source.options.name and not (is_worded or source.options.rate_type)
    )
    is_own_layout = not is_worded if is_across else is_plain and has_own_names
    rows = with_conventions(source, table, rows, words, is_own_layout, is_across)
    return rows.with_columns(term_has_unit=is_worded or bool(per_year))


def _unit(source: Source[AssumptionOptions], table: Table, heading: str) -> float | None:
    """How many of the unit that a heading names make a year."""
    per_year = next(filter(None, map(units_per_year, words_of(heading).split())), None)
    if per_year is None and "(" in heading:
        cause = f"the unit in '{heading}' is not known. Use years or months."
        raise source.error(cause, table.line)
    return per_year


def _years(
    source: Source[AssumptionOptions], table: Table, column: str, per_year: float
) -> tuple[pl.Series, str, bool]:
    """A column's terms in years, the words beside them, and whether each states its unit."""
    labels = table.rows[column].cast(pl.String)
    years, words = {}, set()
    for label, line in zip(labels, table.rows["line"], strict=True):
        if label is not None:
            term = parse_term(label) or bare_term(label, per_year)
            if term is None:
                cause = f"{source.quote(label)} is not a term such as 0.5, 6M or 10 years."
                raise source.error(f"{cause} Correct it, or leave it out with `range`.", line)
            years[label] = term.years
            words.add(term.words)
    if len(words - {""}) > 1:
        cause = f"its terms are of several kinds of rate: {listed(sorted(words - {''}))}."
        raise source.error(f"{cause} Keep one kind, or read each with `blocks`.", table.line)
    terms = labels.replace_strict(years, default=None, return_dtype=pl.Float64)
    return terms, max(words, default=""), all(map(parse_term, years))


def _described(source: Source[AssumptionOptions], rows: pl.DataFrame, kind: Kind) -> str:
    if rows[kind.name_column].n_unique() != 1:
        return f"{counted(len(rows), 'row')} of {kind.file}"
    first = rows.row(0, named=True)
    what = "par yields" if first.get("rate_type") == "par" else "spot rates"
    what = "inflation" if kind is INFLATION else what
    if source.options.compounding == "continuous":
        what = f"continuously compounded {what}"
    day = f" of {first['date']}" if first.get("date") else ""
    return f"{what}{day} as {first[kind.name_column]}; {counted(len(rows), 'term')}"
