"""The text that the commands print: tables and the summary of a run."""

import re
from collections.abc import Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from mortality_udfs.dashboard.words import changes_mortality
from mortality_udfs.warehouse.publishing.published import headline_choice

SHOWN_SERIES = 12
REMEDY = " In dbt_project.yml:"
"""A finding's lines of YAML start here; `mortality check` and `input_issues` show them."""

# The demo's old valuation year is no warning, but its prices should not pass for today's.
FINDINGS = """
select severity, count(*), min({'file': file, 'line': line, 'message': message})
from input_issues
where severity = 'warning' or code = 'old_valuation_year'
group by severity, code
order by severity desc, code
"""

DATED_CURVES = (
    "select distinct curve, concat_ws(' of ', curve, date) as dated_curve from discount_factors"
)

# A build of release 0.1 or 0.2 names no headline but its model. The orderings choose for it.
HEADLINES = f"""
with annuities as (
    select *, printf('%.2f (%.2f-%.2f)', annuity_factor, lower_80, upper_80) as shown
    from annuity_factors
    inner join ({DATED_CURVES}) using (curve)
    where model = $model and basis = 'cohort'
        and coalesce(product = $product and curve = $curve and scenario = $scenario, true)
    qualify 1 = row_number() over (
        partition by population, sex
        order by scenario != 'base', product != 'life_due', curve != 'flat_3', abs(age - 65),
            scenario, product, curve
    )
),
expectancy as (
    select *, printf('%.1f (%.1f-%.1f)', life_expectancy, lower_80, upper_80) as shown
    from life_expectancy
    left join (select population, sex, valuation_year from annuities) using (population, sex)
    where model = $model and basis = 'period'
    qualify 1 = rank() over (partition by population, sex order by abs(year - coalesce(valuation_year, 0)))
)
select
    population,
    sex,
    any_value(expectancy.year) as year,
    any_value(expectancy.shown) filter (expectancy.age = 0) as "life expectancy at 0",
    any_value(expectancy.shown) filter (expectancy.age = 65) as "at 65",
    any_value(annuities.shown) as "cohort annuity",
    any_value(concat_ws(
        ', ', product, dated_curve, nullif(scenario, 'base'), 'age ' || annuities.age,
        'valued in ' || nullif(annuities.valuation_year, expectancy.year)
    )) as "for"
from expectancy left join annuities using (population, sex)
group by all
order by all
"""

LIABILITIES = f"""
select
    scheme,
    valuation_date as "valued at",
    members,
    format('{{:,.0f}} ({{:,.0f}}-{{:,.0f}})', liability, lower_80, upper_80) as liability,
    concat_ws(', ', dated_curve, nullif(scenario, 'base')) as "for"
from scheme_liabilities
inner join ({DATED_CURVES}) using (curve)
where coalesce(curve = $curve and scenario = $scenario, true)
qualify 1 = row_number() over (
    partition by scheme order by scenario != 'base', curve != 'flat_3', scenario, curve
)
order by scheme
"""


def table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Format rows as a text table, in full, with numbers to the right."""
    lines = [list(columns), *([plain(value) for value in row] for row in rows)]
    widths = [max(len(line[n]) for line in lines) for n in range(len(columns))]
    numeric = [any(isinstance(row[n], int | float) for row in rows) for n in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(line, widths, numeric, strict=True)
        ).rstrip()
        for line in lines
    )


def summary(published: DuckDBPyConnection) -> str:
    """Summarise a run: its warnings, then the headline model's results in the valuation year."""
    chosen = headline_choice(published)
    sections = (
        _warnings(published),
        _headlines(published, chosen),
        _liabilities(published, chosen),
    )
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _headlines(published: DuckDBPyConnection, chosen: dict[str, str | None]) -> list[str]:
    model = chosen["model"]
    lines = _brief_table(published.execute(HEADLINES, chosen), "series")
    if not lines:
        return [f"The model {plain(model)} gave no life table."]
    scenarios = published.sql("from annuity_scenarios").pl().to_dicts()
    if any(row["scenario"] == chosen["scenario"] and changes_mortality(row) for row in scenarios):
        lines.append(f"Life expectancy is without the scenario {plain(chosen['scenario'])}.")
    return [f"Model {plain(model)}, with 80% bands:", *lines]


def _liabilities(published: DuckDBPyConnection, chosen: dict[str, str | None]) -> list[str]:
    if ("scheme_liabilities",) not in published.sql("show tables").fetchall():
        return []
    on = {kind: chosen[kind] for kind in ("curve", "scenario")}
    lines = _brief_table(published.execute(LIABILITIES, on), "schemes")
    [(currency,)] = published.sql("select settings ->> 'currency' from run_settings").fetchall()
    unit = f" in {plain(currency)}" if currency else ""
    return [f"Schemes{unit}, with 80% bands:", *lines] if lines else []


def _brief_table(result: DuckDBPyConnection, plural: str) -> list[str]:
    """The first rows of a result, without the columns that are empty in them."""
    names, rows = [column[0] for column in result.description], result.fetchall()
    if not rows:
        return []
    shown = rows[:SHOWN_SERIES]
    filled = [n for n in range(len(names)) if any(plain(row[n]) for row in shown)]
    lines = [table([names[n] for n in filled], [[row[n] for n in filled] for row in shown])]
    if len(rows) > SHOWN_SERIES:
        lines.append(f"... and {len(rows) - SHOWN_SERIES} more {plural}.")
    return lines


def _warnings(published: DuckDBPyConnection) -> list[str]:
    parts = []
    for status, count, reason in published.sql(
        "select status, count(*), mode(reason) from fit_summary where status != 'ok' group by 1"
    ).fetchall():
        parts.append(f"Fits {status}: {count} (see fit_summary). Most often: {plain(reason)}")
    for severity, count, first in published.sql(FINDINGS).fetchall():
        text = _placed(first["file"], first["line"], first["message"].partition(REMEDY)[0])
        more = f" ({count - 1} more like it in input_issues)" if count > 1 else ""
        parts.append(f"{'Warning' if severity == 'warning' else 'Note'}: {plain(text)}{more}")
    return parts


def _placed(file: str | None, line: int | None, message: str) -> str:
    """The message after its file and line, without repeating those with which it starts."""
    if file is None:
        return message
    if message.startswith(file):
        if line is None or not message.startswith(f"{file}: "):
            return message
        message = message.removeprefix(f"{file}: ")
    return f"{file}: {message}" if line is None else f"{file}, line {line}: {message}"


def plain(value: object) -> str:
    """Format a value as text, escaping control characters that would act on the terminal."""
    text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)
