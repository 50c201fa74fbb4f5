"""What a table's surroundings tell: its title and notes, its sheet, its file's name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath

from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import NOTE, Table
from mortality_udfs.reading.layout.captions import proper_name, read_caption
from mortality_udfs.reading.layout.countries import country, country_in
from mortality_udfs.reading.layout.labels import parse_sex
from mortality_udfs.reading.layout.vocabulary import (
    Heading,
    find_counted,
    find_measures,
    find_per,
    find_sex,
    find_unit,
    name_within,
)
from mortality_udfs.reading.options import (
    COUNTS,
    MEASURES,
    Counted,
    DataOptions,
    Measure,
    Sex,
    choose,
    fill_in,
)

DEFAULT_NAME = "Population"
_DAYS: dict[Counted, str] = {
    "january_1": r"0?1[./]0?1",  # not 2020-01-01, which is also how programs write a year
    "mid_year": r"30[./]0?6|0?6[-/]30|07-01|0?1\.0?7",
    "december_31": r"31[-./]12|12[-/]31",
}


@dataclass(frozen=True)
class Hints:
    """The measure, sex, name and units that a table's surroundings give.

    The entry always has the last word. `notes` may give a unit, but never a measure or a sex.
    """

    source: Source[DataOptions]
    title: tuple[str, ...]
    notes: tuple[str, ...]
    sheet: str
    counts: tuple[Measure, ...] = ()
    """The counts that the table holds in other rows, to which a unit in its title might belong."""

    @property
    def _names(self) -> list[str]:
        return [self.sheet, *path_names(self.source.name)]

    def measure(self) -> Measure:
        if self.source.options.measure:
            return self.source.options.measure
        # "Population: Denmark" above a table labels it, and does not say what is counted.
        lines = [t for t in self.title if not re.match(r"(?i)population\s*[:=]", t)]
        titled = next(filter(None, map(find_measures, lines)), [])
        named = next(filter(None, map(find_measures, self._names)), [])
        found = [m for m in titled if m in named] or titled or named
        at_odds = bool(titled and named) and ("deaths" in titled) != ("deaths" in named)
        if len(found) == 1 and not (
            at_odds and set(found + named) <= set(COUNTS) and found != named
        ):
            return found[0]
        raise self.source.error(
            "nothing says for certain what the numbers are.", measure=choose(MEASURES)
        )

    def sex(self) -> Sex:
        if self.source.options.sex:
            return self.source.options.sex
        caption = parse_sex(self.title[-1]) if self.title and len(self.title[-1]) > 1 else None
        titled = caption or find_sex(" ".join(self.title))
        named = next((sex for name in self._names if (sex := find_sex(name, letters=True))), None)
        if titled and named and titled != named:
            raise self.source.error(
                f"the title says {titled} and the name {named}.", sex=choose([titled, named])
            )
        sex = titled or named
        if sex is None and not any(
            read_caption(t).sex == "total" for t in (*self.title, self.sheet)
        ):
            message = "No sex is given, so the rows are taken as `total`; the option `sex` sets it."
            self.source.report("info", "sex_assumed", message)
        return sex or "total"

    def name(self) -> str:
        """A name for a population that the content does not name."""
        names = [self.source.sheet or "", *path_names(self.source.name)]
        return next(filter(None, map(name_within, names)), DEFAULT_NAME)

    def published_name(self, table: Table) -> str | None:
        """The name in a publisher's table: its sheet's, or the country in its title or path.

        A plain table keeps the name of its file, unless that is only a number.
        """
        if table.is_plain and re.search(r"[^\W\d]{2}", self.name()):
            return None
        sheet = proper_name(self.source.sheet or "")
        rows = [list(row.values()) for row in table.upper]
        rows = [[" ".join(row)] for row in rows] if table.separator == " " else rows
        titled = country_in(text for row in rows if not NOTE.match(row[0]) for text in row)
        named = next(filter(None, (country(proper_name(name)) for name in self._names)), None)
        found = country(sheet) or sheet or titled or named
        if found:
            message = (
                f"The population is called '{found}', after its title, sheet or file; the option "
                "`population` renames it."
            )
            self.source.report("info", "population_assumed", message)
        return found

    def counted(self) -> Counted | None:
        # A date elsewhere in the title may be that of the download.
        lines = [line for line in self.title if "population_count" in find_measures(line)]
        found = map(find_counted, (*lines[:1], *self._names))
        return self.source.options.counted or next(filter(None, found), None)

    def scales(self, values: dict[str, Heading]) -> dict[str, float]:
        """What multiplies each column's numbers to give people, or a rate per person."""
        options = self.source.options
        counts = [m for m in COUNTS if any(heading.measure == m for heading in values.values())]
        if options.unit and not counts:
            raise self.source.error(
                "`unit` is for counts. For rates, use `per`.",
                per=fill_in("the number that the rates are per"),
            )
        if options.per and all(heading.measure in COUNTS for heading in values.values()):
            raise self.source.error(
                "`per` is for rates. For counts, use `unit`.",
                unit=fill_in("the unit of the counts"),
            )
        return {
            column: self._unit(heading, counts)
            if heading.measure in COUNTS
            else 1 / self._per(heading)
            for column, heading in values.items()
        }

    def _per(self, heading: Heading) -> float:
        if stated := self.source.options.per or heading.per:
            return stated
        pers = {per for per in map(find_per, (*self.title, *self.notes)) if per}
        if len(pers) > 1:
            raise self.source.error(
                "the rates are per more than one number.",
                per=choose(int(per) for per in sorted(pers)),
            )
        return next(iter(pers), 1)

    def _unit(self, heading: Heading, counts: list[str]) -> float:
        stated = self.source.options.unit
        if isinstance(stated, dict):
            people = stated.get("exposure") or stated.get("population_count")
            return (
                (stated.get("deaths") if heading.measure == "deaths" else people)
                or heading.unit
                or 1
            )
        if heading.unit and not stated:
            return heading.unit
        unit = stated or next(filter(None, map(find_unit, (*self.title, *self.notes))), 1)
        counts = list(dict.fromkeys([*counts, *self.counts]))
        if unit != 1 and len(counts) > 1:
            raise self.source.error(
                f"units of {unit:,.0f} are mentioned, but not for which columns.",
                unit={measure: choose([1, int(unit)]) for measure in counts},
            )
        return unit


def counted_on(labels: Iterable[str | None]) -> Counted | None:
    """When in the year people were counted, if each of `labels` is a date, such as 31.12.2020."""
    days = {
        re.sub(r"[-./ ]?\d{4}[-./ ]?| 00:00:00", "", label or "").strip(".") for label in labels
    }
    found = {
        next((name for name, day in _DAYS.items() if re.fullmatch(day, text)), None)
        or find_counted(text)
        for text in days
    }
    return found.pop() if len(found) == 1 else None


def path_names(name: str) -> list[str]:
    """The file's name without its extensions, then its folders from the inside out."""
    path = PurePosixPath(name)
    stem = re.sub(r"(?i)(\.(csv|tsv|txt|dat|xls[xm]?|xml|parquet|pq|gz))+$", "", path.name)
    return [stem, *(re.sub(r"(?i)\.zip$", "", part) for part in reversed(path.parts[1:-1]))]
