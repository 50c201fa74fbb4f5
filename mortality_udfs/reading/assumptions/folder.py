"""The folder `assumptions/` -> typed frames. Their meaning is checked where they are used."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import polars as pl

from mortality_udfs.reading import limits
from mortality_udfs.reading.agencies import bnm, boe, ecb, eiopa, soa, treasury
from mortality_udfs.reading.assumptions.columns import wordings
from mortality_udfs.reading.assumptions.kinds import (
    BASE_TABLES,
    BY_MEASURE,
    CURVES,
    INFLATION,
    KINDS,
    SCALES,
    Kind,
    kind_of,
)
from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.assumptions.reshaping import is_wide_header, long_tables
from mortality_udfs.reading.assumptions.results import AssumptionFiles
from mortality_udfs.reading.assumptions.tables import read_own_table
from mortality_udfs.reading.curves.tables import read_curves, terms_across
from mortality_udfs.reading.files.decoding import as_utf8, unpacked
from mortality_udfs.reading.files.formats import is_text, read_tables
from mortality_udfs.reading.files.questions import asking_at_once
from mortality_udfs.reading.files.sources import (
    ASSUMPTIONS,
    Findings,
    Source,
    counted,
    find_sources,
    one_per_file,
)
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.header_rows import without_units_row
from mortality_udfs.reading.options import choose, fill_in

_CURVE_READERS = (
    (eiopa.FORM, eiopa.is_header, eiopa.read_curves),
    (boe.FORM, boe.is_header, boe.read_curve),
    (ecb.FORM, ecb.is_header, ecb.read_curve),
)


class Found(NamedTuple):
    kind: Kind
    form: str
    rows: pl.DataFrame
    description: str


def read_assumption_files(
    folder: Path, entries: Mapping[str, Mapping[str, Any]]
) -> AssumptionFiles:
    """Read every file in `folder`, which may be absent. Files of one kind add up."""
    findings = Findings()
    frames: dict[str, list[pl.DataFrame]] = defaultdict(list)
    files = []
    for source in find_sources(folder, ASSUMPTIONS, entries, AssumptionOptions, findings):
        found = asking_at_once(read_file, source)
        for part in found:
            if part.kind in (CURVES, INFLATION):
                _refuse_shared_name(source, part, frames[part.kind.file])
            frames[part.kind.file].append(part.rows)
        files.append(source.summary(found[0].form, " | ".join(part.description for part in found)))
    products, curves, base_tables, scenarios, couples, scales, inflation = (
        pl.concat(frames[kind.file], how="diagonal") if frames[kind.file] else None
        for kind in KINDS
    )
    issues, summaries = findings.frame(), one_per_file(files)
    return AssumptionFiles(
        products, curves, base_tables, scenarios, couples, issues, summaries, scales, inflation
    )


def read_file(source: Source[AssumptionOptions]) -> list[Found]:
    """Every table in one file, or in one block of it. There is at least one."""
    with source.guarded():
        data = unpacked(source, limits.MAX_ASSUMPTION_BYTES)
        if is_text(data) and soa.is_table(text := as_utf8(source, data)):
            rows, description = soa.read_table(source, text)
            kind = SCALES if "improvement" in rows.columns else BASE_TABLES
            return [Found(kind, soa.FORM, kind.complete(source, rows), description)]
        if is_text(data) and bnm.is_file(text):
            return [_curves(source, bnm.FORM, *bnm.read_curve(source, text))]

        def is_header(cells: Sequence[str]) -> bool:
            recognisers = (*(knows for _, knows, _ in _CURVE_READERS), is_wide_header)
            has_terms = terms_across(dict(zip(cells, cells, strict=True)))
            return bool(kind_of(source, cells) or has_terms) or any(f(cells) for f in recognisers)

        tables = read_tables(source, data, is_header)
        tables = boe.wanted_sheets(source, eiopa.wanted_sheets(source, tables))
        found: list[Found] = []
        for table in tables:
            own = replace(source, sheet=table.sheet) if len(tables) > 1 else source
            found += list(_read_table(own, table)) or _refuse(own)
        return found or _refuse(source)


def _read_table(source: Source[AssumptionOptions], table: Table) -> Iterator[Found]:
    headings = list(table.headings.values())
    for form, is_header, read in _CURVE_READERS:
        if is_header(headings):
            yield _curves(source, form, *read(source, table))
            return
    table = without_units_row(table)
    if treasury.is_own(source, table):
        yield _curves(source, treasury.FORM, *treasury.read_curve(source, table))
    elif terms_across(wordings(source, table), bare=source.options.measure == "rate"):
        yield _curves(source, None, *read_curves(source, table))
    else:
        for own, long, kind in long_tables(source, table):
            if kind in (CURVES, INFLATION):
                yield _curves(own, None, *read_curves(own, long))
            else:
                rows = read_own_table(own, long, kind)
                yield Found(kind, kind.file, rows, f"{counted(len(rows), 'row')} of {kind.file}")


def _curves(
    source: Source[AssumptionOptions], form: str | None, rows: pl.DataFrame, description: str
) -> Found:
    kind = INFLATION if "index" in rows.columns else CURVES
    return Found(kind, form or kind.file, kind.complete(source, rows), description)


def _refuse(source: Source[AssumptionOptions]) -> NoReturn:
    known = "; ".join(f"{kind.file} ({', '.join(kind.columns)})" for kind in KINDS)
    raise source.error(
        "this is not an SoA table, a publisher's curve, a curve with terms such as 10Y across, or a "
        f"table with the columns of one of: {known}. Correct its header, set `skip: true`, or say "
        "where the table is and what its columns hold.",
        header_row=fill_in("the row of the headings"),
        columns={fill_in("a column's letter"): choose(["age", "term", *BY_MEASURE])},
    )


def _refuse_shared_name(
    source: Source[AssumptionOptions], part: Found, earlier: list[pl.DataFrame]
) -> None:
    """Two downloads of one curve would otherwise be taken for the terms of a single curve."""
    for other in earlier:
        shared = other.join(part.rows, on=part.kind.name_column, how="semi")
        if not shared.is_empty():
            name, file = shared[part.kind.name_column][0], shared["file"][0]
            raise source.error(
                f"the curve '{name}' is also in {file}. Rename one.", name=fill_in("another name")
            )
