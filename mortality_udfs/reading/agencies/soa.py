"""Base tables and improvement scales from the Society of Actuaries' collection."""

import re
from dataclasses import dataclass
from typing import get_args

import polars as pl

from mortality_udfs.reading.agencies import xtbml
from mortality_udfs.reading.agencies.xtbml import Part
from mortality_udfs.reading.assumptions.life_tables import (
    by_selection_age,
    find_age_bases,
    scale_sex,
    trend_as_improvement,
)
from mortality_udfs.reading.assumptions.options import AssumptionOptions, SelectAges
from mortality_udfs.reading.files.sources import Source, span
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.hints import path_names
from mortality_udfs.reading.layout.numbers import read_numbers
from mortality_udfs.reading.layout.vocabulary import find_sex
from mortality_udfs.reading.options import Sex, choose, fill_in

FORM = "SoA table"
_SCALE = r"(?i)improvement|scale"
_NOT_MORTALITY = (
    r"(?i)lapse|terminat|persist|incidence|recover|claim|marr|factor|\bADB\b|AD&D|accident"
)
_NOT_ALL_DEATHS = r"(?i)\bfactors\b|\bADB\b|AD&D|accidental"
"""Titles that overrule a content type of mortality."""
_HIGHEST_WORKING_AGE_Q = 0.5
_NEARLY_WHOLE_AGE = 95
"""From this age on, a table that ends before its declared last age is only extended."""
_YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
_YEARS = rf"({_YEAR})(?:\s*[-/\u2013]\s*(\d{{4}}|\d\d)(?!\d))?"
_PROJECTED = (
    r"Methodology: Mortality (?:rates|improvements)[^.]* (?:projected|extrapolated) (?:up to|up|to) "
    rf"(?:the year )?({_YEAR})"
)
"""Comments speak of other tables' years too, so only this opening of the methodology counts."""
_LONGEST_STUDY_YEARS = 50


@dataclass(frozen=True)
class _File:
    source: Source[AssumptionOptions]
    whole: Part
    parts: list[Part]
    ends_with_newline: bool

    @property
    def title(self) -> str:
        return self.whole.about.get("tablename", "")

    @property
    def name(self) -> str:
        return self.source.options.name or path_names(self.source.name)[0]

    def stated_sex(self, part: Part) -> Sex | None:
        texts = (self.title, part.description, self.whole.description)
        return next(filter(None, map(find_sex, texts)), None)


def is_table(text: bytes) -> bool:
    return xtbml.is_xtbml(text)


def read_table(source: Source[AssumptionOptions], text: bytes) -> tuple[pl.DataFrame, str]:
    """The rows of a base table, or of a scale if they have `improvement`, and what was understood."""
    whole, *parts = xtbml.parse(source, text)
    file = _File(source, whole, parts, text.rstrip(b" ").endswith((b"\n", b"\r", b">")))
    content = whole.about.get("contenttype", "")
    if re.search(_SCALE, content):
        return _scale(file)
    if re.search(_NOT_MORTALITY, content):
        raise source.error(f"it holds '{content}', not death probabilities.", skip=True)
    if re.search(_NOT_ALL_DEATHS, file.title):
        cause = f"by its name, '{file.title}' holds factors or accidents, not death probabilities."
        raise source.error(cause, skip=True)
    return _base_table(file)


def _scale(file: _File) -> tuple[pl.DataFrame, str]:
    source = file.source
    part = _chosen(file, [part for part in file.parts if part.axes in (["age"], ["age", "year"])])
    rows = _numbers(file, part, "year")
    if (rows["value"] <= 0).all() and (rows["value"] < 0).any():
        message = (
            "No value is positive, so they were read as yearly changes: -0.01 is a fall of 1%."
        )
        source.report("warning", "scale_signs_reversed", message)
        rows = rows.with_columns(-pl.col("value"))
    if re.search(r"(?i)\btrend\b|\blamb?da\b", file.title) or source.options.measure == "trend":
        rows = trend_as_improvement(source, rows.rename({"value": "trend"}))
    else:
        rows = rows.rename({"value": "improvement"})
    sex = scale_sex(source, file.stated_sex(part))
    rows = rows.with_columns(
        scale=pl.lit(file.name), population=pl.lit(source.options.population), sex=pl.lit(sex)
    )
    years = span(rows["year"].cast(int)) if "year" in part.axes else "every year"
    return rows, _described(file, "scale", sex or "any sex", years, rows)


def _base_table(file: _File) -> tuple[pl.DataFrame, str]:
    source, options = file.source, file.source.options
    # A table by year of birth must not pass for one by calendar year.
    is_by_cohort = re.search(r"(?i)generation|cohort", f"{file.title} {file.whole.description}")
    by_year = [] if is_by_cohort else [["age", "year"]]
    usable = [p for p in file.parts if _is_ultimate(file, p) or p.axes in by_year]
    select = [p for p in file.parts if _has_durations(p) and not _is_ultimate(file, p)]
    names_select = any(options.table == _number(file, part) for part in select)
    part = usable[0] if names_select and len(usable) == 1 else _chosen(file, usable)

    rows = _numbers(file, part, "base_year").rename({"value": "death_probability"})
    working_ages = rows.filter(pl.col("age").is_between(20, 60))["death_probability"]
    if len(working_ages) > 1 and (working_ages > _HIGHEST_WORKING_AGE_Q).all():
        cause = "its values are too high for death probabilities. They may be factors or survivors."
        raise source.error(cause, skip=True)
    years = span(rows["base_year"].cast(int)) if "year" in part.axes else _base_year(file, part)
    if "year" not in part.axes:
        rows = rows.with_columns(base_year=years)
    elif options.base_year:
        rows, years = rows.filter(base_year=options.base_year), options.base_year
        if rows.is_empty():
            raise source.error(f"it has no rates for {years}. Correct or remove `base_year`.")

    if options.select or (names_select and options.select is None):
        rows = _with_select_rates(file, select, part, rows)
    elif select and options.select is None:
        message = "The select rates were left out: every life is priced on the ultimate rates."
        remedy = source.remedy(select=choose(["true", "false"]))
        source.report("warning", "select_rates_unused", f"{message} {remedy}")
    if basis := _age_basis(file, part):
        rows = rows.with_columns(age_basis=pl.lit(basis))
    sex = _table_sex(file, part)
    rows = rows.with_columns(
        base_table=pl.lit(file.name), population=pl.lit(options.population), sex=pl.lit(sex)
    )
    return rows, _described(file, "base table", sex, years, rows)


def _described(file: _File, noun: str, sex: str, years: object, rows: pl.DataFrame) -> str:
    ages = span(rows["age"].cast(int))
    return f"'{file.title}' as {noun} '{file.name}'; {sex}; {years}; ages {ages}"


def _number(file: _File, part: Part) -> int:
    return next(number for number, each in enumerate(file.parts, 1) if each is part)


def _has_durations(part: Part) -> bool:
    return len(part.axes) == 2 and part.axes[0] == "age" and part.axes[1].startswith("du")


def _is_ultimate(file: _File, part: Part) -> bool:
    """By age alone, or a single last duration that follows the select ones."""
    is_one_duration = _has_durations(part) and len({cell.column for cell in part.cells}) == 1
    return part.axes == ["age"] or (is_one_duration and part is not file.parts[0])


def _chosen(file: _File, usable: list[Part]) -> Part:
    source, numbered = file.source, {_number(file, part): part for part in usable}
    if not usable:
        cause = "it has no table by age alone, or by age and calendar year."
        raise source.error(cause, skip=True)
    asked = source.options.table
    if asked in numbered:
        return numbered[asked]
    if asked is None and len(usable) == 1:
        return usable[0]
    names = "; ".join(f"{number}: {part.description[:200]}" for number, part in numbered.items())
    raise source.error(f"choose one of its tables, which are {names}.", table=choose(numbered))


def _numbers(file: _File, part: Part, second_axis: str) -> pl.DataFrame:
    """The part's `line`, `age`, `value` and `second_axis`, which is null if it has one axis."""
    source = file.source
    if float(part.about.get("scalingfactor", "0").replace(",", ".") or 0):
        raise source.error("its values are scaled. Put the plain probabilities in base_tables.csv.")
    schema = {"line": pl.Int64, "age": pl.String, second_axis: pl.String, "value": pl.String}
    filled = [cell._replace(column=cell.column or "nan") for cell in part.cells if cell.value]
    headings = {name: name for name in ("age", second_axis, "value")}
    table = Table(headings, pl.DataFrame(filled, schema, orient="row"), line=1)
    rows = read_numbers(source, table, list(headings), grouped=False)
    odd = rows.filter(
        (pl.col("age") % 1 != 0) | pl.col("age").is_null() | pl.col("value").is_null()
    )
    if rows.is_empty() or not odd.is_empty():
        raise source.error(
            "the table needs a value at each whole age.", next(iter(odd["line"]), None)
        )
    _check_whole(file, part)
    return rows.with_columns(pl.col("value") / (source.options.per or 1))


def _check_whole(file: _File, part: Part) -> None:
    """Refuse a table that is cut short. Some whole ones misstate their last age, though."""
    last = max((int(cell.row) for cell in part.cells if cell.row.isdigit()), default=0)
    declared = int(part.ends[0]) if part.ends and part.ends[0].isdigit() else last
    described = re.findall(
        r"(?i)(?:max\w* (?:\w+ )?age:?|ages \d+ ?[-\u2013]) ?(\d+)", part.description
    )
    if last >= declared or str(last) in described:
        return
    if last < _NEARLY_WHOLE_AGE or not file.ends_with_newline or part.axes != ["age"]:
        cause = f"the table should run to age {declared}, but is cut short. Download it again."
        raise file.source.error(cause)
    message = f"The table declares ages up to {declared}, but its rates end at {last}."
    file.source.report("info", "ages_end_early", message)


def _with_select_rates(
    file: _File, select: list[Part], ultimate: Part, rows: pl.DataFrame
) -> pl.DataFrame:
    if not select:
        raise file.source.error("it has no select rates. Remove `select` from its entry.")
    rates = pl.concat(_numbers(file, part, "duration") for part in select).select(
        "line",
        "age",
        pl.col("duration").fill_null(1),
        death_probability="value",
        base_year=rows["base_year"][0],
    )
    listed_by = file.source.options.select_ages or _select_ages(file, rates, ultimate, rows)
    both = pl.concat([rows, rates], how="diagonal_relaxed").with_columns(
        base_table=pl.lit(file.name)
    )
    return by_selection_age(file.source, both, listed_by)


def _select_ages(
    file: _File, select: pl.DataFrame, part: Part, ultimate: pl.DataFrame
) -> SelectAges:
    """What the age of a select rate means. No file declares it.

    XTbML lists select rates by age at selection. Britain's CMI prints them by attained age, with
    the ultimate rates as a last duration. The collection keeps that layout for the "92" series,
    and has rearranged others, which shows where a rate exceeds the ultimate one beside it.
    """
    last = select.filter(pl.col("duration") == pl.col("duration").max()).join(ultimate, on="age")
    higher = (last["death_probability"] > last["death_probability_right"]).sum()
    if not _has_durations(part) or select["duration"].n_unique() == 1 or higher > len(last) / 2:
        return "selection"
    if re.search(r"(?i)(?:part of|from) the \W*92\W* series", file.whole.about.get("comments", "")):
        return "attained"
    cause = "its select rates may be listed by age at selection or by attained age. Say which."
    raise file.source.error(cause, select_ages=choose(get_args(SelectAges)))


def _age_basis(file: _File, part: Part) -> str | None:
    if file.source.options.age_basis:
        return file.source.options.age_basis
    titled = find_age_bases(file.title)
    described = find_age_bases(part.description) or find_age_bases(file.whole.description)
    found = (titled & described) or (titled | described)
    if len(found) > 1 and found != {"exact", "nearest"}:
        cause = "its name and description give more than one age basis."
        raise file.source.error(cause, age_basis=choose(sorted(found)))
    return max(found, default=None)


def _table_sex(file: _File, part: Part) -> Sex:
    stated, asked = file.stated_sex(part), file.source.options.sex
    if stated and asked and stated != asked:
        message = f"The table is for {stated} lives, and is used for {asked}, as its entry says."
        file.source.report("warning", "sex_overridden", message)
    if sex := asked or stated:
        return sex
    cause = "its description names no single sex."
    raise file.source.error(cause, sex=choose(get_args(Sex)))


def _base_year(file: _File, part: Part) -> int:
    """The year that the file declares, unless its name disagrees; or the middle of the name's years."""
    source = file.source
    if source.options.base_year:
        return source.options.base_year
    described = f"{part.description}. {file.whole.description}"
    statement = re.search(r"(?i)base year:? ([^.]*)", described)
    years = [int(year) for year in re.findall(_YEAR, statement[1])] if statement else []
    declared = (years[0] + years[-1]) // 2 if years else None
    titled = re.findall(_YEAR, file.title)
    if declared and (str(declared) in titled or not titled):
        return declared

    asked = fill_in("the year that the rates are for")
    remedy = source.remedy(base_year=asked)
    if not declared and (projected := re.search(_PROJECTED, file.whole.about.get("comments", ""))):
        year = int(projected[1])
        message = (
            f"The base year {year} is the one to which its comments say the rates were projected."
        )
        source.report(
            "warning", "base_year_assumed", f"{message} Check it against the study. {remedy}"
        )
        return year

    # A single year in a description may be that of a report, so only a study's years count there.
    studies = [found for found in re.findall(_YEARS, described) if found[1]]
    first, last = next(iter(re.findall(_YEARS, file.title) or studies), ("0", ""))
    length = (int(last or first) - int(first)) % 100
    if first == "0" or length > _LONGEST_STUDY_YEARS:
        raise source.error("nothing says which year the rates are for.", base_year=asked)
    year = int(first) + length // 2
    conflict = f", though its description says {declared}" if declared not in (None, year) else ""
    message = (
        f"The base year {year} comes from the table's name{conflict}. Check it against the study."
    )
    source.report("warning", "base_year_assumed", f"{message} {remedy}")
    return year
