"""The files of a folder, each with its options and a way to complain about it."""

import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, Generic, NamedTuple, TypeVar

import polars as pl

from mortality_udfs.errors import InputError, MortalityError
from mortality_udfs.findings import Finding, Severity
from mortality_udfs.hashing import file_hash
from mortality_udfs.reading import limits
from mortality_udfs.reading.files import archives
from mortality_udfs.reading.files.entries import block_entries, entries_by_file
from mortality_udfs.reading.options import Options, entry_lines, validate
from mortality_udfs.reading.results import ISSUES, FileSummary

Kind = TypeVar("Kind", bound=Options, covariant=True)

ASSUMPTIONS, MEMBERS = "assumptions/", "members/"
_LITTER = ("thumbs.db", "desktop.ini", "__macosx", "icon\r")
_LITTER_ENDINGS = ("~", "#", ".tmp", ".swp", ".bak", ".crdownload", ".part", ":zone.identifier")
_DOCUMENTS = (".md", ".pdf", ".doc", ".docx", ".rtf", ".png", ".jpg", ".jpeg")


class EntryNeeded(InputError):
    """An error that options in the file's entry would settle. `cause` is its text without them."""

    cause: str
    settings: dict[str, object]


class ColumnUse(NamedTuple):
    """What a column under the header on `line` was read as, for `mortality check --show`."""

    sheet: str | None
    line: int
    column: str
    heading: str
    meaning: str


@dataclass(frozen=True)
class Findings:
    """The rows of `input_issues`, gathered as reading goes."""

    rows: list[Finding] = field(default_factory=list)
    columns: list[ColumnUse] = field(default_factory=list)

    def add(self, severity: Severity, code: str, message: str, **place: Any) -> None:
        """Record a finding.

        `place` holds any of file, line, population, sex, year and age; the rest is dropped.
        """
        found = {**place, "severity": severity, "code": code, "message": message}
        self.rows.append(Finding(**{name: found[name] for name in ISSUES if name in found}))

    def summarise(self, severity: Severity, code: str, cells: pl.DataFrame, message: str) -> None:
        """One finding a file about `cells`, placed at the first of them."""
        for part in cells.partition_by("file"):
            first, years = part.row(0, named=True), part["year"]
            extent = f"{counted(len(part), 'cell')} in {span(years)}"
            self.add(severity, code, f"{message} ({extent}).", **first)

    def frame(self) -> pl.DataFrame:
        return pl.DataFrame([vars(row) for row in self.rows], schema=ISSUES).unique(
            maintain_order=True
        )


@dataclass(frozen=True)
class Source(Generic[Kind]):
    """A file, or one sheet or block of it. `name` is relative to the project.

    For a file in an archive, `path` is the archive and `member` the file. `blocks` holds the
    options of all the file's blocks, of which this source is number `block`, from 1.
    """

    path: Path
    name: str
    options: Kind
    findings: Findings
    sheet: str | None = None
    member: zipfile.ZipInfo | None = None
    block: int | None = None
    blocks: tuple[Options, ...] = ()

    @property
    def place(self) -> str:
        return self.name if self.sheet is None else f"{self.name} [{self.sheet}]"

    def remedy(self, **settings: object) -> str:
        return entry_lines(self.name.removeprefix("data/"), settings)

    def error(self, cause: str, line: int | None = None, **settings: object) -> InputError:
        """An error that names this file.

        `settings` are the options that would settle the matter; the message shows their YAML.
        """
        where = self.place if self.block is None else f"{self.place}, block {self.block}"
        where = where if line is None else f"{where}, line {line}"
        if not settings:
            return InputError(f"{where}: {cause}")
        error = EntryNeeded(f"{where}: {cause} {self.remedy(**settings)}")
        error.cause, error.settings = f"{where}: {cause}", settings
        return error

    def quote(self, cell: object) -> str:
        """A cell as a message may show it."""
        return "a cell" if self.options.personal else f"'{str(cell)[:60]}'"

    def report(self, severity: Severity, code: str, message: str, line: int | None = None) -> None:
        self.findings.add(severity, code, message, file=self.place, line=line)

    def with_options(self, **changes: object) -> "Source[Kind]":
        """A copy in which these options replace the entry's."""
        return replace(self, options=self.options.model_copy(update=changes))

    def with_defaults(self, **known: object) -> "Source[Kind]":
        """A copy with more options.

        What the content tells, wherever the user's entry is silent.
        """
        unset = {name: v for name, v in known.items() if getattr(self.options, name) is None}
        return self.with_options(**unset)

    def summary(self, form: str, description: str) -> FileSummary:
        return FileSummary(self.name, file_hash(self.path), form, description)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turn a parser's exceptions into errors that name the file.

        Whatever a parser raises on a damaged file reaches the user as a message.
        """
        try:
            yield
        except MortalityError:
            raise
        except (Exception, pl.exceptions.PanicException) as error:
            detail = str(error).strip().split("\n")[0][:200] or type(error).__name__
            if self.options.personal:
                detail = type(error).__name__
            cause = f"the file cannot be read ({detail}). Save or download it again, or skip it."
            raise self.error(cause, skip=True) from (None if self.options.personal else error)


def find_sources(
    folder: Path,
    prefix: str,
    entries: Mapping[str, Mapping[str, Any]],
    kind: type[Kind],
    findings: Findings,
) -> list[Source[Kind]]:
    """The files to read under `folder`, which the project calls `prefix`. It may be one file.

    Each file in a zip archive is a source, and so is each of an entry's `blocks`.
    """
    files = dict(_files(folder))
    if not isinstance(entries, Mapping):
        raise InputError("mortality_files must map each file's path to its options.")
    own = {str(key): entry for key, entry in entries.items() if _is_for(str(key), prefix, files)}
    chosen = entries_by_file(list(files), prefix, own, kind)
    sources: list[Source[Kind]] = []
    for name, (path, member) in files.items():
        options = validate(kind, name, chosen[name])
        source = Source(path, prefix + name, options, findings, member=member)
        if options.skip:
            source.report("info", "file_skipped", "The file is skipped, as its entry says.")
        elif _is_document(name, in_archive=member is not None):
            source.report("info", "file_skipped", "The file is a document and was not read.")
        elif not path.is_file():
            raise source.error("this is a broken link, or not a regular file.", skip=True)
        elif path.stat().st_size > limits.MAX_BYTES:
            raise source.error(f"the file passes the limit of {limits.MAX_BYTES:,} bytes.")
        else:
            sources.append(source)
    _check_archives(sources)
    return [
        block
        for source in sources
        for block in _blocks(source, kind, chosen[source.name.removeprefix(prefix)])
    ]


def one_per_file(summaries: Iterable[FileSummary]) -> tuple[FileSummary, ...]:
    """The summaries, with those of one file's blocks joined."""
    joined: dict[str, FileSummary] = {}
    for summary in summaries:
        if first := joined.get(summary.path):
            summary = replace(first, description=f"{first.description} | {summary.description}")
        joined[summary.path] = summary
    return tuple(joined.values())


def check_size(source: Source[Options], packed: int, size: int, limit: int) -> None:
    if size > limit:
        raise source.error(f"the content passes the limit of {limit:,} bytes. Split the file.")
    if size > max(limits.SMALL_BYTES, limits.MAX_EXPANSION * packed):
        raise source.error(
            f"the file unpacks to over {limits.MAX_EXPANSION} times its size, which is the limit. "
            "If it is a real table, unpack it or save it as CSV."
        )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(values: pl.Series) -> str:
    low, high = str(values.min()), str(values.max())
    return low if low == high else f"{low}-{high}"


def listed(names: list[str], most: int = 5) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(f"'{name[:60]}'" for name in names[:most]) + more


def _is_for(key: str, prefix: str, names: Iterable[str]) -> bool:
    """Whether an entry is for the folder `prefix`. Those of data/ need not name their folder."""
    if prefix in (ASSUMPTIONS, MEMBERS):
        return key.startswith(prefix)
    if key.startswith(MEMBERS):
        return any(name.startswith(MEMBERS) for name in names)
    return not key.startswith(ASSUMPTIONS)


def _files(folder: Path) -> Iterator[tuple[str, tuple[Path, zipfile.ZipInfo | None]]]:
    """Each file's name under `folder`, with its path and its place in an archive, if any."""
    alone = folder.is_file()
    for path in [folder] if alone else _walk(folder):
        name = _printable(path.name if alone else path.relative_to(folder).as_posix())
        members = [
            member
            for member in archives.members(path) or ()
            if not any(map(_is_litter, PurePosixPath(member.filename).parts))
        ]
        if not members or len({member.filename for member in members}) < len(members):
            yield name, (path, None)
        else:
            yield from ((f"{name}/{member.filename}", (path, member)) for member in members)


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Files in name order, through links to folders, without hidden and editors' files."""
    if not folder.is_dir() or folder.resolve() in above:
        return
    try:
        children = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be listed: {error.strerror}.") from None
    for path in children:
        if not _is_litter(path.name):
            yield from _walk(path, (*above, folder.resolve())) if path.is_dir() else [path]


def _is_litter(name: str) -> bool:
    name = name.lower()
    hidden = name.startswith((".", "~$")) and name != ".."
    return hidden or name in _LITTER or name.endswith(_LITTER_ENDINGS)


def _is_document(name: str, in_archive: bool) -> bool:
    path = PurePosixPath(name.lower())
    describes_download = in_archive and path.stem.endswith("metadata")
    return path.suffix in _DOCUMENTS or path.stem in ("readme", "license") or describes_download


def _check_archives(sources: Iterable[Source[Options]]) -> None:
    """Hold all the wanted files of an archive together to the limits of one file."""
    totals: dict[Path, tuple[int, int]] = {}
    for source in sources:
        if source.member is None:
            continue
        count, size = totals.get(source.path, (0, 0))
        count, size = totals[source.path] = count + 1, size + source.member.file_size
        if count > limits.MAX_ARCHIVE_FILES:
            raise source.error(f"the archive passes the limit of {count - 1:,} files. Unpack it.")
        check_size(source, source.path.stat().st_size, size, limits.MAX_BYTES)


def _blocks(source: Source[Kind], kind: type[Kind], entry: Mapping[str, Any]) -> list[Source[Kind]]:
    """A source for each block that the file's entry lists, or else the file itself."""
    key = source.name.removeprefix("data/")
    blocks = tuple(validate(kind, key, block) for block in block_entries(key, entry))
    several_sheets = len({tuple(block.sheet or ()) for block in blocks}) > 1
    return (
        [
            replace(
                source,
                options=options,
                sheet=options.sheet[0] if several_sheets and options.sheet else None,
                block=number,
                blocks=blocks,
            )
            for number, options in enumerate(blocks, 1)
            if not options.skip
        ]
        if blocks
        else [source]
    )


def _printable(name: str) -> str:
    """A file's name as valid Unicode.

    A name that the locale could not decode holds surrogates, which no table can store.
    """
    return name.encode(errors="surrogateescape").decode(errors="replace")
