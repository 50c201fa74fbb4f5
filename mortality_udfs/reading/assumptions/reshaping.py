"""Wide tables, section rows and joint tables -> long tables of one kind each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

import polars as pl

from mortality_udfs.reading.assumptions.columns import (
    is_remark,
    overrides,
    picks_columns,
    stated_sex,
    wanted_columns,
    wordings,
)
from mortality_udfs.reading.assumptions.kinds import (
    BASE_TABLES,
    BY_MEASURE,
    CURVES,
    SCALES,
    Kind,
    kind_with,
    measure_for,
)
from mortality_udfs.reading.assumptions.options import AssumptionOptions, Content
from mortality_udfs.reading.assumptions.tables import without_notes
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table, record_columns, refuse_spills
from mortality_udfs.reading.layout.hints import path_names
from mortality_udfs.reading.layout.labels import SEX_WORDS, parse_age, parse_sex, parse_year
from mortality_udfs.reading.layout.vocabulary import find_per, find_sex
from mortality_udfs.reading.options import Sex, choose

Long = tuple[Source[AssumptionOptions], Table, Kind]

_TABLE_AND_SCALE = replace(
    BASE_TABLES,
    synonyms=SCALES.synonyms | BASE_TABLES.synonyms,
    optional=BASE_TABLES.optional | SCALES.optional | {"improvement": SCALES.types["improvement"]},
)
_FEWEST_AGES_ACROSS = 10
_MEASURE_WORDS = {
    "improvement": r"improvement|\bscale\b",
    "trend": r"\btrend",
    "death_probability": r"\bqx?\b|probabilit|sterftekans|wahrscheinlichkeit|base table",
}
_BY_COHORT = r"(?i)\b(?:birth|born|cohorts?)\b|jahrgang|geburtsjahr"
_OLD_AGE_Q = 0.1
"""A life table passes this q, and no improvement scale stays near it."""


def is_wide_header(cells: Sequence[str]) -> bool:
    """Whether a row names years, ages or sexes across."""
    return bool(_across(dict(zip(map(str, range(len(cells))), cells, strict=True)))[1])


def long_tables(source: Source[AssumptionOptions], table: Table) -> Iterator[Long]:
    """The table as one or more of the project's own, each with a source whose entry fits it."""
    worded = wordings(source, table)
    measures = {column: m for column, text in worded.items() if (m := measure_for(text))}
    if measures or not _across(worded)[1]:
        if kind := kind_with(source, list(filter(None, worded.values()))):
            by_sex = kind in (BASE_TABLES, SCALES) and not source.options.sex
            table = _with_section_sexes(table, worded) if by_sex else table
            roles = map(kind.column_for, wordings(source, table).values())
            if kind in (BASE_TABLES, SCALES) and "sex" not in roles:
                source = _with_picked_sex(source, table, list(measures))
            yield from _by_measure(source, table, kind, measures)
    else:
        yield from _unpivoted(source, _with_section_sexes(table, worded))


def _with_picked_sex(
    source: Source[AssumptionOptions], table: Table, columns: list[str]
) -> Source[AssumptionOptions]:
    """A column that the entry names is for the sex in its heading, or in the cell above that."""
    picked = [column for column in columns if column in overrides(source, table)]
    above = table.above if len(set(filter(None, table.above.values()))) > 1 else {}
    found = {_heading_sex(table.headings[c]) or find_sex(above.get(c, "")) for c in picked}
    sexes = [sex for sex in ("female", "male") if sex in found]
    if len(sexes) > 1:
        raise source.error("its entry picks columns of both sexes. Read each with `blocks`.")
    if sexes and (asked := source.options.sex) not in (None, *sexes):
        message = f"The column is for {sexes[0]} lives, and is used for {asked}, as the entry says."
        source.report("warning", "sex_overridden", message, table.line)
    return source.with_defaults(sex=next(iter(sexes), None))


def _by_measure(
    source: Source[AssumptionOptions], table: Table, kind: Kind, measures: dict[str, str]
) -> Iterator[Long]:
    """A table that gives q and its improvement side by side is a base table and a scale."""
    kinds = {BY_MEASURE[measure].file for measure in measures.values()}
    if kinds != {BASE_TABLES.file, SCALES.file}:
        yield source, table, kind
        return
    # The columns are settled once, so that those which the entry leaves out are reported once.
    worded = wanted_columns(source, table, wordings(source, table), _TABLE_AND_SCALE)
    for own in (BASE_TABLES, SCALES):
        headings = {}
        for column, text in worded.items():
            name = _TABLE_AND_SCALE.column_for(text)
            is_own = name in own.types if name else own is BASE_TABLES
            if is_own or name == "base_table":
                # A unit in the heading still counts when the entry names the column.
                per = 100 if "%" in table.headings[column] else find_per(table.headings[column])
                unit = f" (per {per:.0f})" if per and text != table.headings[column] else ""
                headings[column] = "name" if name == "base_table" else text + unit
        rows = table.rows.select(*headings, "line")
        if picks_columns(source, table):  # Beside longer tables, a shorter one has empty cells.
            rows = rows.drop_nulls([column for column in headings if column in measures])
        part = replace(table, headings=headings, rows=rows)
        yield _plain(source, part, own), part, own


def _plain(
    source: Source[AssumptionOptions], table: Table, kind: Kind
) -> Source[AssumptionOptions]:
    """The source of a restated table: `columns` are spent, and the file's name is its name."""
    is_named = kind.name_column in map(kind.column_for, table.headings.values())
    name = source.options.name or (None if is_named else path_names(source.name)[0])
    return source.with_options(columns={}, name=name)


def _across(headings: dict[str, str]) -> tuple[str, dict[str, str]]:
    """What runs across the table, and each such column's label; none for a long table."""
    years = {
        c: str(span.start) for c, t in headings.items() if (span := parse_year(t)) and not span.end
    }
    if len(years) > 1:
        return "year", years
    keys = {SCALES.column_for(text) for text in headings.values()}
    ages = {
        c: text for c, text in headings.items() if (span := parse_age(text)) and span.start >= 0
    }
    if len(ages) >= _FEWEST_AGES_ACROSS and "year" in keys:
        return "age", ages
    sexes = {c: sex for c, text in headings.items() if (sex := _heading_sex(text))}
    return "sex", (dict(sexes) if "age" in keys and "sex" not in keys else {})


def _heading_sex(heading: str) -> Sex | None:
    return find_sex(heading, letters=True) or (parse_sex(heading) if len(heading) > 1 else None)


def _unpivoted(source: Source[AssumptionOptions], table: Table) -> Iterator[Long]:
    worded = wordings(source, table)
    across, labels = _across(worded)
    table = without_notes(source, table, list(labels))
    keys = {c: text for c, text in worded.items() if c not in labels and text != "ignore"}
    keys = {c: text for c, text in keys.items() if table.rows[c].is_not_null().any()}
    known = {column for column, text in keys.items() if SCALES.column_for(text) or is_remark(text)}
    unknown = [c for c in keys if c not in known and not BASE_TABLES.column_for(keys[c])]
    if across == "year" and "age" not in map(SCALES.column_for, keys.values()) and unknown:
        keys[unknown[0]] = "age"  # The corner is often blank, or in another language.
    refuse_spills(source, table, {c for c in worded if keys.get(c, "unused")})
    keys = {column: text for column, text in keys.items() if text}
    record_columns(source, table, {c: f"{across} {label}" for c, label in labels.items()})

    groups: dict[tuple[str | None, str], list[str]] = {}
    for column in labels:
        groups.setdefault(
            _heading_rest(worded[column]) if across == "sex" else (None, ""), []
        ).append(column)
    for (measure, name), columns in groups.items():
        rows = (
            table.rows.with_columns(pl.col(columns).cast(pl.String))
            .unpivot(columns, index=[*keys, "line"], variable_name="across")
            .drop_nulls("value")
            .with_columns(pl.col("across").replace_strict(labels))
        )
        measure = source.options.measure or measure or _measure(source, table, list(labels))
        if across == "year" and measure == "death_probability":
            _refuse_birth_years(source, table)
        unit = " (%)" if any("%" in table.headings[column] for column in columns) else ""
        long = replace(
            table, headings=keys | {"across": across, "value": measure + unit}, rows=rows
        )
        kind = BY_MEASURE[measure]
        if name:
            prefix = f"{source.options.name} " if source.options.name else ""
            is_alone = len(groups) == 1 and source.options.name
            label = source.options.name if is_alone else prefix + name
            own = source.with_options(name=label)
        else:
            own = source
        has_sex = "sex" in map(kind.column_for, long.headings.values())
        if kind is BASE_TABLES and not has_sex:
            own = own.with_defaults(sex=stated_sex(source, table))
        if kind is CURVES:
            raise source.error(
                "a wide yield curve needs terms, such as 10Y, as its headings.", table.line
            )
        yield _plain(own, long, kind), long, kind


def _refuse_birth_years(source: Source[AssumptionOptions], table: Table) -> None:
    """Years of birth look just like calendar years, and would give rates decades out of date."""
    around = " ".join([*table.title, *table.headings.values(), table.sheet or ""])
    if re.search(_BY_COHORT, around) and not source.options.measure:
        raise source.error(
            "its years may be years of birth, but a base table is by calendar year. Use the period "
            "form of the table, or set `measure: death_probability` if these are calendar years.",
            table.line,
        )


def _heading_rest(heading: str) -> tuple[str | None, str]:
    """What a heading says besides the sex: a measure, as in "qx male", or else a table's name."""
    words = re.split(r"[\s_;,]+", re.sub(r"[()%]", " ", heading).strip())
    sex = _heading_sex(heading)
    rest = " ".join(w for w in words if sex not in (SEX_WORDS.get(w.lower()), parse_sex(w)))
    measure = measure_for(rest)
    if measure == "rate":  # Beside a sex, this is no rate of interest.
        return None, ""
    return (measure, "") if measure else (None, rest)


def _measure(source: Source[AssumptionOptions], table: Table, columns: list[str]) -> str:
    """What the cells hold: by the words around the table, if its values bear them out."""
    texts = (" ".join(table.title), table.sheet or "", path_names(source.name)[0])
    named: list[str] = []
    for text in texts:
        spaced = text.lower().replace("_", " ")
        named = named or [m for m, words in _MEASURE_WORDS.items() if re.search(words, spaced)]
    cells = table.rows.select(pl.col(columns).cast(pl.String)).unpivot()["value"]
    values = cells.str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls()
    values = values / (source.options.per or 1)
    is_life_table = values.is_between(0, 1).all() and (values > _OLD_AGE_Q).any()
    if len(named) == 1:
        return named[0]
    if is_life_table and "trend" not in named and "improvement" not in named:
        return "death_probability"
    raise source.error(
        "nothing says for certain what the numbers are.",
        table.line,
        measure=choose(measure for measure in get_args(Content) if measure != "rate"),
    )


def _with_section_sexes(table: Table, worded: dict[str, str]) -> Table:
    """The table with a column of the sex that each section row names, if it has such rows."""
    if "sex" in map(SCALES.column_for, worded.values()):
        return table
    cells = pl.col(list(table.headings)).cast(pl.String)
    alone = table.rows.filter(pl.sum_horizontal(cells.is_not_null()) == 1)
    labels = alone.select("line", pl.coalesce(cells)).rows()
    sections = {
        line: sex
        for line, text in labels
        if (sex := find_sex(text)) and line < table.rows["line"][-1]
    }
    if not sections:
        return table
    first = find_sex(table.title[-1]) if table.title else None
    sexes = (
        pl.col("line").replace_strict(sections, default=None, return_dtype=pl.String).forward_fill()
    )
    is_header = pl.all_horizontal(
        pl.col(column).cast(pl.String).eq_missing(text)
        for column, text in table.headings.items()
        if text
    )
    rows = table.rows.with_columns(section=sexes.fill_null(first or "not stated"))
    rows = rows.filter(~pl.col("line").is_in(list(sections)), ~is_header)
    return replace(table, headings=table.headings | {"section": "sex"}, rows=rows)
