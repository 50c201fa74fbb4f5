"""`mortality check`: what a build would read, found by running its first models in memory."""

import os
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import duckdb
import yaml

from mortality_udfs.assumptions.loading import load_assumptions
from mortality_udfs.cli import terminal
from mortality_udfs.errors import InputError, SettingsError
from mortality_udfs.findings import Finding
from mortality_udfs.fitting.configuration import parse_settings
from mortality_udfs.reading import read_data
from mortality_udfs.settings import Settings
from mortality_udfs.warehouse.nodes.sources import data_tables
from mortality_udfs.warehouse.runtime.dbt_context import visible_variables
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject

SHOWN_FINDINGS = 30

SERIES = """
select
    population,
    sex,
    min(year) || '-' || max(year + period_years - 1)
        || if(max(period_years) > 1, ' by ' || max(period_years), '') as years,
    min(age) || '-' || arg_max(coalesce((age + age_width - 1)::varchar, age || '+'), age) as ages,
    count(*) as cells,
    round(sum(deaths))::hugeint as deaths,
    round(sum(exposure))::hugeint as exposure
from stg_input
group by all
order by all
"""


def check_project(project: Path, command_line: str) -> Iterator[str]:
    """Lines to print. Raises where the build would stop."""
    variables = project_variables(project, command_line)
    settings = parse_settings(variables)
    if settings.input == "files":
        reading = read_data(project / "data", settings.files)
        yield from (terminal.plain(f"{f.path}: {f.form}; {f.description}") for f in reading.files)
        sources = {"mortality_data": data_tables(reading)}
        models = InMemoryProject(project, variables, sources=sources)
        yield from _check_rows(models)
    else:
        models = InMemoryProject(project, variables)
        yield f"The input is {settings.input!r}, not the folder data/. `mortality build` checks its rows."
    yield f"\n{load_assumptions(project / 'assumptions', settings.files).describe()}\n"
    if settings.input in ("files", "demo") and settings.members == "files":
        yield from _check_members(models)
    yield from _describe(settings)


def _check_rows(models: InMemoryProject) -> Iterator[str]:
    findings = []
    for name in ("stg_input_findings", "screening_findings"):
        findings += _findings(models.relation(name))
        if errors := [finding.message for finding in findings if finding.severity == "error"]:
            raise InputError("\n".join(_first(errors)))
    series = models.relation("stg_input").query("stg_input", SERIES)
    assert series is not None  # Only a statement that is no query gives None.
    yield f"\n{terminal.table(series.columns, series.fetchall())}\n"
    yield from _listed(findings)


def _check_members(models: InMemoryProject) -> Iterator[str]:
    models.relation("member_exposures")  # Stops at an error in the members.
    read = models.relation("read_members")
    schemes = read.filter("scheme is not null").order("scheme")
    # Years alone, since by default the study starts and ends on members' own dates.
    described = schemes.select(
        "scheme, len(members), year(study_start), year(study_end)"
    ).fetchall()
    for name, count, start, end in described:
        yield terminal.plain(f"Scheme {name}: {count:,} members, studied from {start} to {end}")
    if described:
        summary = models.relation("scheme_members").select(
            "* replace (round(pensions)::hugeint as pensions, round(mean_pension)::hugeint as mean_pension, "
            "round(largest_pension)::hugeint as largest_pension, round(mean_age, 1) as mean_age)"
        )
        yield f"\n{terminal.table(summary.columns, summary.fetchall())}\n"
    yield from _listed(_findings(read.select("unnest(findings, recursive := true)")))


def _listed(findings: list[Finding]) -> list[str]:
    ordered = sorted(findings, key=lambda finding: finding.severity != "warning")
    return _first([f"{finding.severity}: {_placed(finding)}" for finding in ordered])


def _findings(relation: duckdb.DuckDBPyRelation) -> list[Finding]:
    rows = relation.order("file, line, message").pl()
    return [Finding(**row) for row in rows.iter_rows(named=True)]


def _placed(finding: Finding) -> str:
    is_named = finding.file is not None and finding.message.startswith(finding.file)
    return finding.message if is_named else str(finding)


def _first(lines: list[str]) -> list[str]:
    shown = [terminal.plain(line) for line in lines[:SHOWN_FINDINGS]]
    if len(lines) > SHOWN_FINDINGS:
        shown.append(f"... and {len(lines) - SHOWN_FINDINGS} more.")
    return shown


def project_variables(project: Path, command_line: str) -> dict[str, Any]:
    try:
        in_file = yaml.safe_load((project / "dbt_project.yml").read_bytes()).get("vars") or {}
        is_newer_dbt = tuple(map(int, version("dbt-core").split(".")[:2])) >= (1, 12)
        if not in_file and is_newer_dbt and (project / "vars.yml").is_file():
            in_file = (yaml.safe_load((project / "vars.yml").read_bytes()) or {}).get("vars") or {}
        variables = visible_variables(in_file, yaml.safe_load(command_line) or {})
    except (yaml.YAMLError, AttributeError, TypeError) as error:
        raise SettingsError(
            f"dbt_project.yml, vars.yml or --vars is not a YAML mapping: {error}"
        ) from None
    return {str(name): _rendered(name, value) for name, value in variables.items()}


def _rendered(name: object, value: object) -> object:
    if not (str(name).startswith("mortality_") and isinstance(value, str) and "{{" in value):
        return value

    from jinja2 import TemplateError
    from jinja2.sandbox import SandboxedEnvironment

    environment = SandboxedEnvironment()
    environment.filters |= dict.fromkeys(("as_number", "as_bool", "as_text", "as_native"), str)
    try:
        return environment.from_string(value).render(env_var=os.environ.get)
    except TemplateError as error:
        raise SettingsError(
            f"{name}: `mortality check` can fill in only env_var ({error})."
        ) from None


def _describe(settings: Settings) -> Iterator[str]:
    for name, options in settings.models.items():
        given = ", ".join(f"{k}: {v}" for k, v in options.model_dump(exclude_unset=True).items())
        headline = " (the headline)" if name == settings.headline_model else ""
        yield terminal.plain(f"Model {name}{headline}: {given}")
    backtests = "no backtests" if settings.backtest is False else "with backtests"
    yield f"{settings.horizon} years ahead, {settings.paths} paths, {backtests}."
