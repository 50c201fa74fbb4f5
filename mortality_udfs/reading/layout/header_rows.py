"""Headers of several rows: the lowest names each column, and those above name groups of them."""

import re
from dataclasses import replace
from typing import Any

import polars as pl

from mortality_udfs.reading.files.areas import position
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.axes import roles_of
from mortality_udfs.reading.layout.captions import read_caption, without_marks
from mortality_udfs.reading.layout.countries import country
from mortality_udfs.reading.layout.labels import is_figure, is_likely_year, parse_age
from mortality_udfs.reading.layout.life_tables import life_table_function
from mortality_udfs.reading.layout.vocabulary import Heading, find_per, key_role, parse_heading
from mortality_udfs.reading.options import DataOptions

MOST_HEADER_ROWS = 4
_UNIT = re.compile(
    r"(?i)\(?(?:number|probability|rate|count|persons|people|thousands|%|years?|fraction)\)?"
)
_SCALE = re.compile(
    r"(?i)(?:in )?(?:%|\u2030|per ?cent|per 1[0, .]+|months|thousands)(?: p\.?a\.?)?"
)


def with_lowest_header(source: Source[DataOptions], table: Table) -> Table:
    """The table under the last row of its header. The rows above that join the title."""
    for _ in range(MOST_HEADER_ROWS - 1):
        row = next(table.rows.head(1).iter_rows(named=True), {})
        cells = {c: str(row[c]) for c in table.headings if row.get(c) is not None}
        roles = roles_of(source, table)
        if not _divides_headings(table, cells, roles):
            break
        lower = {c: text for c, text in cells.items() if not roles[c] or not table.headings[c]}
        groups = {c: text for c, text in table.headings.items() if text and c in lower}
        table = replace(
            table.titled([*table.upper, groups]),
            headings=table.headings | lower,
            rows=table.rows.slice(1),
            above=groups,
            line=row["line"],
        )
    return table


def without_units_row(table: Table) -> Table:
    """The table without a row of units below its header. Those that scale join their headings."""
    row = next(table.rows.head(1).iter_rows(named=True), {})
    units = {c: str(row[c]).strip("()[]") for c in table.headings if row.get(c) is not None}
    scales = {column: unit for column, unit in units.items() if _SCALE.fullmatch(unit)}
    is_units = all(c in scales or unit == "-" or _UNIT.fullmatch(unit) for c, unit in units.items())
    # A word alone in the first column is a name or a caption.
    if not is_units or set(units) <= {table.rows.columns[0]}:
        return table
    scales |= {column: "%" for column, unit in scales.items() if re.search("(?i)%|cent", unit)}
    headings = {column: f"{table.headings[column]} ({unit})" for column, unit in scales.items()}
    is_repeat = pl.all_horizontal(pl.col(c).eq_missing(row[c]) for c in table.headings)
    rows, written = table.rows.filter(~is_repeat), {c: table.headings[c] for c in scales}
    return replace(table, headings=table.headings | headings, rows=rows, written=written)


def _divides_headings(table: Table, cells: dict[str, str], roles: dict[str, str | None]) -> bool:
    """Whether a row holds headings, which tell apart columns that the header above it does not."""
    free = {c: text for c, text in cells.items() if not roles[c] and not key_role(text)}
    ages = [
        span for text in cells.values() if not is_likely_year(text) and (span := parse_age(text))
    ]
    has_numbers = any(map(is_figure, cells.values()))
    if len(free) < 2 or has_numbers or any(span.start >= 0 for span in ages):
        return False
    above = [table.headings[column] for column in free]
    understood = [
        t
        for t in free.values()
        if parse_heading(t) not in (None, Heading()) or life_table_function(t)
    ]
    is_units = all(_UNIT.fullmatch(text) or find_per(text) for text in free.values())
    is_merged = "" in above or (len(set(above)) < len(above) and not is_units)
    is_data = any(roles[c] in ("sex", "year") and parse_heading(t) for c, t in cells.items())
    return is_merged and not is_data and 2 * len(understood) >= len(free) and any(above)


def group_headings(table: Table, texts: dict[str, str]) -> dict[str, Heading | None]:
    """What each column of `texts` holds, by its own heading and those of its groups."""
    texts, runs = dict(texts), _runs(texts)
    stated: dict[str, dict[str, Any]] = {column: {} for column in texts}
    foreign = set()
    for row in reversed(table.upper[-MOST_HEADER_ROWS:]) if runs else ():
        role = _role_of_row(row, runs)
        labels = _labels(row, runs, role)
        adjoins = all(table.above.get(column) == text for column, text in row.items())
        varies = len(set(labels.values()) - {""}) > 1 and (adjoins or len(runs) > 1)
        if not (varies or (role and not table.is_plain)) or (not role and _is_prose(table, row)):
            continue
        captions = {column: read_caption(label) for column, label in labels.items()}
        # Beside "Deaths" or "Males", a label that is not understood is no "Deaths" and no total.
        kinds = [k for k in ("measure", "sex") if any(getattr(c, k) for c in captions.values())]
        for column, caption in captions.items():
            label = without_marks(labels[column])
            if role == "population" or (caption.name and country(label)):
                stated[column]["population"] = _place_name(label, row)
            elif parse_heading(f"{label} {texts[column]}"):
                texts[column] = f"{label} {texts[column]}"
            elif caption.name and not all(getattr(caption, kind) for kind in kinds):
                foreign.add(column)
            else:
                whole = parse_heading(label) or Heading(caption.measure, caption.sex)
                fields = vars(whole) | {"year": whole.year or caption.year}
                stated[column] = {k: v for k, v in fields.items() if v} | stated[column]
    return {
        column: None if column in foreign else _with_defaults(parse_heading(text), stated[column])
        for column, text in texts.items()
    }


def _is_prose(table: Table, row: dict[str, str]) -> bool:
    """Whether a row holds numbers, or is a line of the title that the separator has cut up."""
    if any(map(is_figure, row.values())):
        return True
    fills_from_left = list(row) == [f"c{i}" for i in range(len(row))]
    is_whole = len(row) == sum(map(bool, table.headings.values())) and table.separator != " "
    return table.separator is not None and fills_from_left and not is_whole


def group_of(table: Table, texts: dict[str, str]) -> dict[str, Heading]:
    """The sex and year that the groups give each column, whatever its own heading says."""
    numbered = {column: f"value {'n ' * i}" for run in _runs(texts) for i, column in enumerate(run)}
    found = group_headings(table, {c: numbered.get(c, "") for c in texts})
    return {column: heading or Heading() for column, heading in found.items()}


def _with_defaults(own: Heading | None, stated: dict[str, Any]) -> Heading | None:
    if own is None:
        return None
    return replace(own, **{k: v for k, v in stated.items() if getattr(own, k) is None})


def _runs(texts: dict[str, str]) -> list[list[str]]:
    """The headed columns, cut wherever a heading comes again: each run lies in one group."""
    runs: list[dict[str, str]] = []
    for column, text in texts.items():
        if text and position(column) is not None:
            if not runs or text in runs[-1]:
                runs.append({})
            runs[-1][text] = column
    return [list(run.values()) for run in runs]


def _labels(row: dict[str, str], runs: list[list[str]], role: str | None) -> dict[str, str]:
    """The cell of `row` that heads each column. A merged cell's text stands in one column only."""
    cells = {position(column) or 0: text for column, text in row.items()}
    labels: dict[str, str] = {}
    current, bare_runs = "", []
    start = position(runs[0][0]) or 0
    if len(runs) > 1 and not role and not set(row) & set(runs[0]):
        start = 0  # the first group's label may stand over the ages
    for number, run in enumerate(runs):
        end = (position(run[-1]) or 0) + 1
        inside = {i: text for i, text in cells.items() if start <= i < end}
        if not inside:
            bare_runs.append(number)
        elif len(set(inside.values())) == 1 and len(runs) > 1:
            current = next(iter(inside.values()))  # it may be centred over its columns
        for column in run:
            before = [text for i, text in inside.items() if i <= (position(column) or 0)]
            labels[column] = current = before[-1] if before else current
        start = end
    # With nothing over the first run, labels may be centred over several, and cannot be trusted.
    sexes = {read_caption(text).sex for text in cells.values()}
    if 0 in bare_runs and (len(bare_runs) > 1 or not {"female", "male"} <= sexes):
        return {}
    return {column: label for column, label in labels.items() if label or len(runs) == 1}


def _role_of_row(row: dict[str, str], runs: list[list[str]]) -> str | None:
    """What a row of the header gives, where its first cell says so: "Sex", "Males", "Females"."""
    column, text = next(iter(row.items()))
    if not runs or (position(column) or 0) >= (position(runs[0][0]) or 0):
        return None
    return key_role(without_marks(text).partition(",")[0])


def _place_name(label: str, row: dict[str, str]) -> str:
    """A name without the words that it shares with its row's first cell: ", place of residence"."""
    suffix = without_marks(next(iter(row.values()))).partition(",")[2]
    return label.removesuffix(f",{suffix}") if suffix else label
