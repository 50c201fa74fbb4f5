"""The folder `members/`, or a frame that stands in for it -> schemes and findings."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from mortality_udfs.errors import InputError, MortalityError, suggest
from mortality_udfs.findings import Finding
from mortality_udfs.reading import limits
from mortality_udfs.reading.files.decoding import unpacked
from mortality_udfs.reading.files.formats import read_tables
from mortality_udfs.reading.files.sources import MEMBERS, Findings, Source, find_sources
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.labels import clean_name, usual_spellings
from mortality_udfs.reading.members import checks
from mortality_udfs.reading.members.options import MemberOptions
from mortality_udfs.reading.members.records import read_records
from mortality_udfs.reading.members.schemes import Membership, Scheme, settle_scheme
from mortality_udfs.reading.members.spells import find_spells
from mortality_udfs.reading.members.vocabulary import is_member_header
from mortality_udfs.reading.options import fill_in
from mortality_udfs.settings import Settings
from mortality_udfs.settings.schemes import SchemeOptions

MAX_SCHEMES = 1000
NO_TERMS = pl.Schema(
    {"product": pl.String(), "escalation": pl.Float64(), "start_age": pl.Float64()}
).to_frame()


def read_schemes(
    given: Path | pl.DataFrame,
    settings: Settings,
    populations: Collection[str],
    products: Collection[str],
    terms: pl.DataFrame = NO_TERMS,
    earlier_dates: Mapping[str, Collection[date]] | None = None,
) -> Membership:
    """Read a folder, which may be absent, or the rows of the model `settings.members`.

    `terms` has the `escalation` and `start_age` of each `product`, and `earlier_dates` each
    scheme's past valuation dates. Whatever is wrong is returned as
    a finding of severity `error`, and never raised.
    """
    findings = Findings()
    factors = {factor for options in settings.schemes.values() for factor in options.factors}
    files: dict[str, str] = {}
    schemes: list[Scheme] = []
    try:
        frames: list[pl.DataFrame] = []
        if isinstance(given, Path):
            for source in find_sources(given, MEMBERS, settings.files, MemberOptions, findings):
                with source.guarded():
                    frames += _read_file(source, factors, products)
                files[source.name] = source.summary("members", "").sha256
        else:
            with _private(f"model {settings.members}"):
                frames.append(_read_frame(given, settings.members, factors, products, findings))
        with _private("The members"):
            schemes = _schemes(
                frames,
                settings.schemes,
                populations,
                products,
                terms,
                earlier_dates or {},
                findings.rows,
            )
    except InputError as error:
        findings.add("error", "unreadable_members", str(error))
    if any(finding.severity == "error" for finding in findings.rows):
        schemes = []
    return Membership(tuple(schemes), tuple(findings.rows), tuple(files.items()))


@contextmanager
def _private(name: str) -> Iterator[None]:
    """A library's own message may quote the data, so only its type is passed on."""
    try:
        yield
    except MortalityError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        raise InputError(
            f"{name} cannot be read ({type(error).__name__}). Export it again, as CSV if you can."
        ) from None


def _read_file(
    source: Source[MemberOptions], factors: Collection[str], products: Collection[str]
) -> Iterator[pl.DataFrame]:
    is_header = partial(is_member_header, options=source.options)
    tables = read_tables(source, unpacked(source, limits.MAX_BYTES), is_header)
    if not tables:
        raise source.error(
            "no header was found. A member file starts with the columns member, sex, birth_date, "
            "entry_date, exit_date, status and pension. Add or correct its header, or say what "
            "its own columns mean.",
            columns={fill_in("a heading or a letter"): "birth_date"},
        )
    name = clean_name(Path(source.name.removesuffix(".gz")).stem)
    for table in tables:
        sheet = replace(source, sheet=table.sheet if len(tables) > 1 else None)
        records = read_records(sheet, table, name, factors, products)
        if records.is_empty():
            raise sheet.error(
                "there are no members under the header. Fill it, or skip it.", skip=True
            )
        yield records


def _read_frame(
    frame: pl.DataFrame,
    name: str,
    factors: Collection[str],
    products: Collection[str],
    findings: Findings,
) -> pl.DataFrame:
    """A row's `line` is its number, from 1."""
    source = _FrameSource(Path(), f"model {name}", MemberOptions(), findings)
    kept = [
        column for column in frame if not (column.dtype.is_nested() or column.dtype == pl.Binary)
    ]
    cells = [
        column.cast(pl.Float64).fill_nan(None)
        if column.dtype.is_float() or column.dtype.is_decimal()
        else column.cast(pl.String).str.strip_chars().replace("", None)
        for column in kept
    ]
    rows = pl.DataFrame({f"c{n}": column for n, column in enumerate(cells)})
    rows = rows.with_columns(line=pl.int_range(1, pl.len() + 1, dtype=pl.Int64))
    table = Table({f"c{n}": column.name for n, column in enumerate(kept)}, rows, line=1)
    records = read_records(source, table, name, factors, products)
    if records.is_empty():
        raise source.error("it has no rows. Check mortality_members.")
    return records


class _FrameSource(Source[MemberOptions]):
    def remedy(self, **settings: object) -> str:
        return "A model has no entry in mortality_files: give it the standard names and types."


def _schemes(
    frames: list[pl.DataFrame],
    options: Mapping[str, SchemeOptions],
    populations: Collection[str],
    products: Collection[str],
    terms: pl.DataFrame,
    earlier_dates: Mapping[str, Collection[date]],
    findings: list[Finding],
) -> list[Scheme]:
    by_name: dict[str, pl.DataFrame] = {}
    if frames:
        records = pl.concat(frames, how="diagonal")
        frames.clear()  # Each step below may then free the one before.
        findings += checks.impossible_records(records)
        if records["scheme"].n_unique() > MAX_SCHEMES:
            raise InputError(f"The column scheme names over {MAX_SCHEMES:,} schemes. Check it.")
        spellings = usual_spellings(records["scheme"].value_counts().iter_rows())
        records, repeats = find_spells(
            records.with_columns(
                pl.col("scheme").replace(spellings),
                exit_date=pl.coalesce("death_date", "exit_date"),
            )
        )
        findings += repeats
        if any(finding.severity == "error" for finding in findings):
            return []
        parts = records.partition_by("scheme") if len(spellings) > 1 else [records]
        by_name = {part["scheme"][0]: part for part in parts}
    for name in options:
        if name not in by_name:
            advice = suggest(name, sorted(by_name)) if by_name else f"Put its file in {MEMBERS}."
            raise InputError(f"mortality_schemes names '{name}', which has no members. {advice}")
    schemes = []
    for name, members in sorted(by_name.items()):
        given = options.get(name, SchemeOptions())
        scheme, noticed = settle_scheme(
            name, members, given, populations, products, terms, earlier_dates.get(name, ())
        )
        schemes.append(scheme)
        findings += noticed
    return schemes
