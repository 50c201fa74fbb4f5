"""What a caption says: the text that heads a section, a group of columns or a whole table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from mortality_udfs.reading.files.tables import NOTE
from mortality_udfs.reading.layout.labels import is_likely_year, parse_sex, parse_year, plain
from mortality_udfs.reading.layout.vocabulary import (
    find_measures,
    find_sex,
    key_role,
    name_within,
    parse_heading,
)
from mortality_udfs.reading.options import Measure, Sex

_PERIOD = re.compile(r"(?<![\d./-])\d{4}(?: ?(?:-|/|to|à|bis) ?(?:\d{4}|\d\d))?(?![\d/-]|\.\d)")
_OF_PUBLICATION = re.compile(
    r"releas|publi[sc]|updat|download|extract|revis|report|edition|version|census|standard|\bstand\b"
    r"|modified|accessed|created|generated|born|birth|cohort|\(c\)|©|https?:"
    r"|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w* (?:\d\d?,? )?\d{4}"
)
_TABLE_WORDS = re.compile(
    r"(?i)\b(?:life|tables?|complete|abridged|period|national|specific|per|to|\d+[a-z]?)\b|[^\w\s'&]"
)


@dataclass(frozen=True)
class Caption:
    """What a caption states. `name` holds the words that are none of the other three."""

    sex: Sex | None = None
    year: str | None = None
    measure: Measure | None = None
    name: str | None = None


def read_caption(text: str) -> Caption:
    """The sex, year and measure that a caption states, and its other words.

    A measure counts only if every word is understood: "Deaths from cancer" is a name.
    """
    text = without_marks(text)
    years = periods_in([text])
    year = years[0] if len(years) == 1 else None
    if whole := parse_sex(text) if len(text) > 1 else None:
        return Caption(sex=whole)
    sex = find_sex(text)
    if re.search(r"(?i)^total\b|\bboth sexes\b|\bpersons$", text):
        sex = sex or "total"
    name = proper_name(text)
    heading = parse_heading(text)
    measures = [heading.measure] if heading else [] if name else find_measures(text)
    measure = measures[0] if len(measures) == 1 else None
    return Caption(sex, year, measure, None if heading or key_role(name) else name or None)


def without_marks(text: str) -> str:
    """The text without the numbers of footnotes after it."""
    return re.sub(r"(?<=[^\W\d]|\))(?: \d\d?)+$|\s*\[note \d+\]", "", text.strip())


def proper_name(text: str) -> str:
    """What is left of a caption or a file's name without the words that any life table has."""
    return " ".join(_TABLE_WORDS.sub(" ", name_within(text)).split())


def periods_in(lines: Iterable[str]) -> list[str]:
    """The distinct years and periods in `lines`, apart from dates of publication.

    A sheet's name can hold no slash, so 1909_12 is a period too.
    """
    found = {
        parse_year(label): label
        for line in lines
        if not (NOTE.match(line) or _OF_PUBLICATION.search(re.sub(r"at birth", "", plain(line))))
        for label in _PERIOD.findall(plain(re.sub(r"(?<=\d{4})_(?=\d)", "-", line)))
        if is_likely_year(label)
    }
    return list(found.values())
