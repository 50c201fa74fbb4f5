"""The report: a published run as one HTML file, with no script and nothing to fetch."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path

import duckdb
import polars as pl

from mortality_udfs.dashboard.blocks import TEMPLATES, Panel
from mortality_udfs.dashboard.panels import (
    accounts,
    assumptions,
    changes,
    comparisons,
    drivers,
    findings,
    movements,
    overview,
    risks,
    schemes,
)
from mortality_udfs.dashboard.panels.basis import HEADINGS, USUAL_AGE, scheme_names, usual_age
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.report_layout import Part, draw_row
from mortality_udfs.errors import MortalityError, suggest
from mortality_udfs.warehouse.publishing import atomic
from mortality_udfs.warehouse.publishing.published import open_locked

DETAILED_POPULATIONS = 4
FINDINGS_OF_A_KIND = 10
MOST_WATERFALLS = 4
"""For one scheme, and for the annuities."""


@dataclass(frozen=True)
class Section:
    """A part of the report under one heading."""

    title: str
    parts: Sequence[Part]
    starts_page: bool = False


def write_report(project: Path, file: Path, populations: Sequence[str] | None = None) -> None:
    """Write the report of a project's published run, whole or not at all.

    Every population has a line in the results. Those in `populations` also get sections of their
    own; by default the first four do, starting with any that a scheme is set against.
    """
    if file.suffix.lower() not in (".html", ".htm"):
        raise MortalityError(f"The report is a web page: end the name of {file} with .html.")
    with open_locked(project) as connection:
        try:
            page = _render(Selection(connection, {}), populations)
        except duckdb.Error as error:
            raise MortalityError(
                f"Cannot read the published run. Run `mortality build` to write it again. ({error})"
            ) from error
    with atomic.replacing(file) as draft:
        draft.write_text(page, encoding="utf-8")


def _render(run: Selection, asked: Sequence[str] | None) -> str:
    series = run.rows("series").select("population", "sex").unique(maintain_order=True)
    everywhere = tuple(series["population"].unique(maintain_order=True))
    defaults = {kind: run.words.default(kind) for kind in HEADINGS}
    run = run.where(**defaults).where(annuity_age=usual_age(run), populations=everywhere)
    detailed = _detailed_populations(run, everywhere, asked)
    found = findings.without_members(findings.everything(run))

    results: list[Part] = [comparisons.series(run)]
    if len(detailed) < len(everywhere):
        results.append(
            f"The sections below cover {len(detailed)} of the {len(everywhere)} populations. "
            "The command's option --population chooses others."
        )
    shown = [
        [run.where(population=name, sex=sex) for sex in series.filter(population=name)["sex"]]
        for name in detailed
    ]
    sections = [
        *(_scheme(run.where(scheme=name)) for name in scheme_names(run)),
        Section("Life expectancy and annuities", results),
        *(_series(sex, is_first=n == 0) for sexes in shown for n, sex in enumerate(sexes)),
        _changes(run, [sex for sexes in shown for sex in sexes]),
        _findings(run, found),
    ]
    warnings = [*findings.warning_summary(found, "Findings, below"), *findings.old_data(run)]
    return TEMPLATES.get_template("report.html").render(
        run=run.rows("latest_run").row(0, named=True),
        written=date.today(),
        paths=json.loads(run.rows("settings")["settings"].item())["paths"],
        currency=run.words.currency,
        has_scheme=bool(scheme_names(run)),
        warnings=[draw_row(warning)[0].blocks[0] for warning in warnings],
        sections=[(section, [draw_row(part) for part in section.parts]) for section in sections],
    )


def _detailed_populations(
    run: Selection, everywhere: Sequence[str], asked: Sequence[str] | None
) -> list[str]:
    for name in asked or ():
        if name not in everywhere:
            raise MortalityError(f"The run has no population '{name}'. {suggest(name, everywhere)}")
    if asked:
        return list(dict.fromkeys(asked))
    references = [
        reference
        for name in scheme_names(run)
        for reference in run.where(scheme=name).rows("scheme_liabilities")["reference"]
    ]
    return list(dict.fromkeys([*references, *everywhere]))[:DETAILED_POPULATIONS]


def _scheme(scheme: Selection) -> Section:
    scheme = scheme.where(weight=schemes.default_weight(scheme))
    parts: list[Part] = [*schemes.simulation_note(scheme), schemes.liability(scheme)]
    if not scheme.rows("scheme_liability").is_empty():
        parts.append((schemes.cash_flows(scheme), schemes.risks(scheme)))
    if not scheme.rows("scheme_liabilities").is_empty():
        parts.append(schemes.scenarios(scheme))
    parts += [*accounts.panels(scheme), *_filled([risks.of_scheme(scheme)])]
    by_age, by_year = (schemes.experience_by(scheme, each) for each in schemes.FINE_DIMENSIONS)
    parts += [schemes.experience(scheme), (by_age, by_year), schemes.parameters(scheme)]
    return Section(f"Scheme: {scheme.values['scheme']}", parts)


def _series(series: Selection, is_first: bool) -> Section:
    title = f"{series.values['population']}, {series.values['sex']}"
    if missing := findings.missing_fit(series):
        return Section(title, missing)
    words, age = series.words, max(series.options("life_expectancy_ages"), default=USUAL_AGE)
    parts: list[Part] = [
        overview.headline(series),
        (overview.life_expectancy(series, "period", age), overview.annuity_by_age(series)),
    ]
    if len(words.codes("scenario")) > 1:
        parts.append(comparisons.scenarios(series))
    if len(words.codes("product")) > 1 or len(words.codes("curve")) > 1:
        parts.append(comparisons.products(series))
    parts += _filled([risks.of_annuity(series)])
    optional = [comparisons.couples(series)] if is_first else []
    if position := drivers.position(series):
        parts += [comparisons.models(series), position]
    optional += [drivers.steps(series), comparisons.leaderboard(series), findings.set_aside(series)]
    return Section(title, [*parts, *_filled(optional)], starts_page=True)


def _filled(panels: Sequence[Panel]) -> list[Panel]:
    return [p for p in panels if p.is_available and not p.selection.rows(p.query).is_empty()]


def _changes(run: Selection, series: Sequence[Selection]) -> Section:
    title, previous = "What moved", changes.previous_run(run)
    if previous is None:
        return Section(title, ["This is the first run, so there is nothing to compare it with."])
    schemes_valued = [run.where(scheme=name) for name in scheme_names(run)]
    waterfalls = [
        *(each for scheme in schemes_valued for each in _moved(movements.of_liability, [scheme])),
        *_moved(movements.of_annuity, series),
    ]
    parts: list[Part] = []
    for number in sorted({previous, *filter(None, map(movements.opening_run, waterfalls))}):
        since = run.where(since=number)
        parts += [changes.against(since), assumptions.what_changed(since)]
        if schemes_valued and (liabilities := changes.liabilities(since)).is_available:
            parts.append(liabilities)
        parts += [panel for panel in waterfalls if movements.opening_run(panel) == number]
        if number == previous:
            parts += [changes.by_series(since), changes.reasons(since)]
    return Section(title, parts, starts_page=True)


def _moved(waterfall: Callable[[Selection], Panel], subjects: Sequence[Selection]) -> list[Panel]:
    """Pick waterfalls that have a step: on every curve, and failing those in other scenarios."""
    for scenario in _headline_first(subjects, "scenario"):
        panels = (
            waterfall(subject.where(curve=curve, scenario=scenario))
            for curve in _headline_first(subjects, "curve")
            for subject in subjects
        )
        if found := list(islice(filter(movements.has_moved, panels), MOST_WATERFALLS)):
            return found
    return []


def _headline_first(subjects: Sequence[Selection], kind: str) -> list[str]:
    words = subjects[0].words
    return list(dict.fromkeys([words.default(kind), *words.codes(kind)]))


def _findings(run: Selection, found: pl.DataFrame) -> Section:
    parts: list[Part] = [*findings.by_kind(found, FINDINGS_OF_A_KIND)] or [findings.NOTHING_FOUND]
    if not run.rows("missing_fits").is_empty():
        parts.append(findings.missing_fits(run))
    return Section("Findings", parts)
