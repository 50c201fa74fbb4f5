"""The report: a published run as one HTML file, with no script and nothing to fetch."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import polars as pl
import vl_convert
from markupsafe import Markup

from mortality_udfs.dashboard.blocks import TEMPLATES, Block, Chart, Panel, as_html
from mortality_udfs.dashboard.panels import (
    accounts,
    changes,
    comparisons,
    drivers,
    findings,
    overview,
    schemes,
)
from mortality_udfs.dashboard.panels.basis import HEADINGS, USUAL_AGE, usual_age
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.errors import MortalityError, suggest
from mortality_udfs.warehouse.publishing import atomic
from mortality_udfs.warehouse.publishing.published import open_locked

DETAILED_POPULATIONS = 4
FINDINGS_OF_A_KIND = 10
PAGE_WIDTH, GUTTER = 840, 24
TEXT_COLOUR = "#454B54"
CHART_THEME = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "domain": False,
        "ticks": False,
        "gridColor": "#E6E8EB",
        "labelColor": TEXT_COLOUR,
        "labelFontSize": 12,
        "labelPadding": 6,
        "labelSeparation": 12,
        "titlePadding": 14,
        "titleColor": TEXT_COLOUR,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
    },
    "legend": {"labelColor": TEXT_COLOUR, "labelFontSize": 12},
}

Part = Panel | Block | tuple[Panel, Panel]
"""A pair of panels stands side by side."""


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
    found = findings.without_members(run.rows("all_findings"))

    results: list[Part] = [comparisons.series(run)]
    if len(detailed) < len(everywhere):
        results.append(
            f"The sections below cover {len(detailed)} of the {len(everywhere)} populations. "
            "The command's option --population chooses others."
        )
    sections = [
        *(_scheme(run.where(scheme=name)) for name in schemes.names(run)),
        Section("Life expectancy and annuities", results),
        *(
            _series(run.where(population=population, sex=sex), is_first=n == 0)
            for population in detailed
            for n, sex in enumerate(series.filter(population=population)["sex"])
        ),
        _changes(run),
        _findings(run, found),
    ]
    warnings = [*findings.warning_summary(found, "Findings, below"), *findings.old_data(run)]
    return TEMPLATES.get_template("report.html").render(
        run=run.rows("latest_run").row(0, named=True),
        written=date.today(),
        paths=json.loads(run.rows("settings")["settings"].item())["paths"],
        has_scheme=bool(schemes.names(run)),
        warnings=[_block(warning) for warning in warnings],
        sections=[(section, [_row(part) for part in section.parts]) for section in sections],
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
        for name in schemes.names(run)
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
    parts += accounts.panels(scheme)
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
    optional = [comparisons.couples(series)] if is_first else []
    if position := drivers.position(series):
        parts += [comparisons.models(series), position]
    optional += [drivers.steps(series), comparisons.leaderboard(series), findings.set_aside(series)]
    parts += [
        panel
        for panel in optional
        if panel.is_available and not series.rows(panel.query).is_empty()
    ]
    return Section(title, parts, starts_page=True)


def _changes(run: Selection) -> Section:
    title, runs = "What moved since the last run", run.rows("runs")
    if runs.height < 2:
        return Section(title, ["This is the first run, so there is nothing to compare it with."])
    before = runs.row(1, named=True)
    parts: list[Part] = [
        f"Against run {before['run']}, published {before['published_at']:%Y-%m-%d}."
    ]
    if schemes.names(run):
        parts.append(changes.liabilities(run))
    return Section(title, [*parts, changes.by_series(run), changes.reasons(run)])


def _findings(run: Selection, found: pl.DataFrame) -> Section:
    parts: list[Part] = [*findings.by_kind(found, FINDINGS_OF_A_KIND)] or [findings.NOTHING_FOUND]
    if not run.rows("missing_fits").is_empty():
        parts.append(findings.missing_fits(run))
    return Section("Findings", parts)


def _row(part: Part) -> list[tuple[str, list[Markup]]]:
    """Render a part as one or two columns, each a title and its blocks."""
    if isinstance(part, tuple):
        width = (PAGE_WIDTH - GUTTER) // 2
        return [(panel.title, [_block(block, width) for block in panel.blocks()]) for panel in part]
    if isinstance(part, Panel):
        return [(part.title, [_block(block) for block in part.blocks()])]
    return [("", [_block(part)])]


def _block(block: Block, width: int = PAGE_WIDTH) -> Markup:
    """Render a block as HTML or SVG. Both the templates and Vega escape their text."""
    if not isinstance(block, Chart):
        return Markup(as_html(block))
    spec = block.properties(width=width, autosize="fit", padding=4).to_dict()
    return Markup(vl_convert.vegalite_to_svg(spec, config=CHART_THEME, allowed_base_urls=[]))
