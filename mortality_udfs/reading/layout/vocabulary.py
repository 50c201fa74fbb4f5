"""The words of headings, titles and file names, and what they say about the numbers."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from mortality_udfs.reading.files.tables import NUMBER, squeezed
from mortality_udfs.reading.layout import languages
from mortality_udfs.reading.layout.labels import (
    ALL_AGES,
    SEX_LETTERS,
    SEX_WORDS,
    Span,
    is_age,
    is_likely_year,
    parse_age,
    parse_sex,
    parse_year,
    plain,
)
from mortality_udfs.reading.options import Counted, Measure, Sex

_ROLES = {word: role for role, words in languages.KEYS.items() for word in words.split()}

# In this order, since "death rate" holds "death" and "exposed population" holds "population".
_MEASURES: dict[Measure, str] = {
    "death_probability": languages.DEATH_PROBABILITY,
    "death_rate": languages.DEATH_RATE,
    "exposure": languages.EXPOSURE,
    "deaths": languages.DEATHS,
    "population_count": languages.POPULATION_COUNT,
}
_AGE_INTERVAL = r"\b(?:between|at) (?:exact )?ages?(?: x(?: and x ?[n15])?)?\b"
_LONGEST_STEP = 25
"""Years across a table lie no further apart than this, and counts mostly do."""
_COUNTED: dict[Counted, str] = {
    "january_1": r"1 ?(?:st)? ?(?:of )?jan(?:uary)?|jan(?:uary)? 1(?: ?st)?"
    r"|(?:start|beginning) of (?:the )?year",
    "december_31": r"31 ?(?:st)? ?(?:of )?dec(?:ember)?|dec(?:ember)? 31(?: ?st)?"
    r"|end of (?:the )?year|year end",
    "mid_year": r"mid ?year|1 ?(?:st)? ?july?|july 1|30 june|june 30|(?:average|mean)(?= pop)",
}
_THOUSANDS = (
    r"in thousands?|\(thousands?\)|, thousands\b|\bthousands of\b|['\u2019(]000s?\b|\b000s\b"
)
_THOUSANDS += r"|\b(?:in|x) ?1[, .]?000s?\b(?![,. ]?\d)|\(1[, .]?000s?\)"
_PER = r"\b(?:per|pour|por|je|pro)(?: cada)? (1(?:[,. ]{0,2}0)+|thousand|mille|mil|cent)\b"
_FILLER = r"number|num|no|n|of|counts?|values?|obs|abs|in|on|at|the|observed|actual|registered"
_FILLER += r"|all causes?|size|estimates?|sexes|thousands?|ths|nr|years?"


@dataclass(frozen=True)
class Heading:
    """What the heading of a column of values says about them."""

    measure: Measure | None = None
    sex: Sex | None = None
    year: str | None = None
    age: str | None = None
    unit: float | None = None
    per: float | None = None
    counted: Counted | None = None
    population: str | None = None

    def describe(self) -> str:
        age = self.age and f"age {self.age}"
        scale = f"per {self.per:,.0f}" if self.per and self.per != 1 else None
        parts = (self.measure or "values", scale, self.population, self.sex, self.year, age)
        return ", ".join(filter(None, parts))


def key_role(heading: str) -> str | None:
    """The role of a column of labels.

    population, sex, year, age, ... for a column that says which cell a row is about.
    """
    # "Age/Year" in the corner of a grid names the rows first.
    first = re.split(r"[\\/]", heading)[0]
    return _ROLES.get(squeezed(heading)) or _ROLES.get(squeezed(first))


@lru_cache(maxsize=4096)
def parse_heading(heading: str) -> Heading | None:
    """What a heading says about the values below it.

    None unless every word is understood: "Deaths from cancer" is not the column of deaths.
    """
    if is_likely_year(heading):
        return Heading(year=heading)
    if is_age(heading) and (age := parse_age(heading)) and age.start != ALL_AGES:
        return Heading(age=heading)
    if parse_sex(heading) == "total":
        return Heading(sex="total")
    lowered = plain(heading)
    unit, per, counted = find_unit(f"({lowered})"), find_per(lowered), find_counted(heading)
    text = words_of(
        re.sub(
            rf"{_PER}(?: (?:population|people|persons))?|{_THOUSANDS}|%",
            " ",
            heading.replace("_", " "),
            flags=re.I,
        )
    )
    text = re.sub(_AGE_INTERVAL, " ", text)
    if counted:
        text = re.sub(rf"\b(?:{_COUNTED[counted]})\b", " ", text)
    measure = None
    for name, pattern in _MEASURES.items():
        text, found = re.subn(rf"\b(?:{pattern})\b", " ", text)
        if found:
            measure = name
            break
    if re.search(r"\b(?:thousands?|ths)\b", text):
        unit = 1000
    rest = re.sub(rf"\b(?:{_FILLER})\b", " ", text).split()
    years = [word for word in rest if is_likely_year(word)]
    sexes = {SEX_WORDS.get(word) or SEX_LETTERS.get(word) for word in rest if word not in years}
    if len(sexes) > 1:
        sexes.discard("total")
    if None in sexes or len(sexes) > 1 or len(years) > 1:
        return None
    if not (measure or sexes or years or re.search(r"value|count|number|abs", text)):
        return None
    if measure == "deaths" and per:
        measure = "death_rate"
    if "%" in heading and measure not in ("death_rate", "death_probability"):
        return None
    sex, year = next(iter(sexes), None), next(iter(years), None)
    return Heading(measure, sex, year, None, unit, 100 if "%" in heading else per, counted)


def is_data_header(cells: Sequence[str]) -> bool:
    """Whether a row names an axis of age and something to read along it."""
    if any(re.search(r"\bage\b.*\\time", cell, re.I) for cell in cells[:1]):
        return True
    if {"OBS_VALUE", "TIME_PERIOD", "age"} <= {cell.partition(":")[0] for cell in cells}:
        return True
    roles = {key_role(cell) for cell in cells}
    headings = [parse_heading(cell) for cell in cells if cell and not key_role(cell)]
    years = [h.year for h in headings if h and h.year]
    ages = [h.age for h in headings if h and h.age]
    if {"by", "and"} & {cell.lower() for cell in cells}:
        return False
    if "age" in roles:
        values = [h for h in headings if h and not h.age]
        return "year" in roles or len(values) > 1 or any(h.measure or h.year for h in values)
    # Numbers pass for headings only if they run in order, and under a blank corner, all of them.
    ages_across = len(ages) > 2 and _in_order(map(parse_age, ages)) and not years
    years_across = _are_years_across(years) and not ages
    only_axes = all(h and (h.year or h.age or h == Heading(sex="total")) for h in headings)
    corner = not cells[0] and bool(cells[1:2] and cells[1]) and only_axes
    if corner or "year" in roles:
        return ages_across or (corner and years_across) or (cells[0] == "TIME" and bool(years))
    return False


def may_be_header(cells: Sequence[str]) -> bool:
    """Whether a row heads columns of values, though no heading is known to be that of the ages."""
    if is_data_header(cells):
        return True
    texts = list(itertools.dropwhile(lambda cell: not parse_heading(cell), cells[1:]))
    headings = [parse_heading(text) for text in texts if text]
    if any(heading and heading.age for heading in headings) or is_age(cells[0]):
        return False
    years = [heading.year for heading in headings if heading and heading.year]
    if years and len(years) == len(headings):
        names_ages = any(re.search(languages.AGE_IN_HEADING, plain(cell)) for cell in cells)
        return _are_years_across(list(dict.fromkeys(years))) or names_ages
    # "Sex, Males, Females" names the groups of a header that is still to come.
    names_groups = key_role(re.sub(r"[\d ]+$", "", cells[0])) and len(texts) == len(cells) - 1
    if names_groups or any(re.match(NUMBER, cell) for cell in cells):
        return False
    return any(heading and (heading.measure or heading.sex) for heading in headings)


def _are_years_across(labels: Sequence[str]) -> bool:
    spans = list(filter(None, map(parse_year, labels)))
    steps = [abs(later.start - span.start) for span, later in itertools.pairwise(spans)]
    return bool(steps) and _in_order(spans) and min(filter(None, steps)) <= _LONGEST_STEP


def _in_order(spans: Iterable[Span | None]) -> bool:
    starts = [span.start for span in spans if span and span.start >= 0]
    return len(set(starts)) > max(1, len(starts) // 4) and starts in (
        sorted(starts),
        sorted(starts, reverse=True),
    )


def find_measures(text: str) -> list[Measure]:
    """The measures that a title or a file's name mentions."""
    words, found = words_of(re.sub(rf"{_PER} \w+", " ", plain(text))), []
    for name, pattern in _MEASURES.items():
        words, count = re.subn(rf"\b(?:{pattern})\b", " ", words)
        if count:
            found.append(name)
    if found == ["deaths"] and find_per(text):
        return ["death_rate"]
    return [m for m in found if m != "population_count" or "exposure" not in found]


def find_sex(text: str, letters: bool = False) -> Sex | None:
    """Female or male, if `text` mentions just one. With `letters`, a closing F or M counts."""
    words = words_of(text).replace("isle of man", "").split()
    sexes = {SEX_WORDS.get(word) for word in words}
    if letters and words[-1:] in (["f"], ["m"]) and "$" not in text[-2:]:
        sexes.add(SEX_LETTERS[words[-1]])
    named = sexes - {None, "total"}
    return named.pop() if len(named) == 1 else None


def find_counted(text: str) -> Counted | None:
    words = words_of(text)
    found = [name for name, dates in _COUNTED.items() if re.search(rf"\b(?:{dates})\b", words)]
    return found[0] if len(found) == 1 else None


def find_unit(text: str) -> float | None:
    if re.search(r"in millions|\(millions\)", plain(text)):
        return 1e6
    return 1000 if re.search(_THOUSANDS, plain(text)) else None


def find_per(text: str) -> float | None:
    found = re.search(_PER, plain(text))
    if not found:
        return 1000 if "\u2030" in text else None
    words = {"thousand": 1000, "mille": 1000, "mil": 1000, "cent": 100}
    return words.get(found[1]) or float(re.sub(r"\D", "", found[1]))


def name_within(text: str) -> str:
    """What is left of a file's, folder's or sheet's name without the words for what it holds."""
    generic = "|".join([*_MEASURES.values(), *SEX_WORDS, *_COUNTED.values()])
    generic += r"|[fmb]ltper|\d+x\d+|\d{4}|[fm]$|by|and|age|sex(?:es)?|year|data|mortality|counts?"
    generic += r"|(?:sheet|table|tabelle|feuil) ?\d*"
    undated = re.sub(r"(?<!\d)(\d{4})[-_/]\d\d(?![-_/]?\d)", r"\1", text)  # 1909_12 is a period
    spaced = re.sub(r"[_.\s-]+", " ", undated)
    return " ".join(re.sub(rf"\b(?:{generic})\b", " ", spaced, flags=re.I).split())


def words_of(text: str) -> str:
    """PopMale and deaths_2019 -> words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Za-z])(?=\d{4})", " ", text)
    return " ".join(re.sub(r"[\W_]+", " ", plain(spaced)).split())
