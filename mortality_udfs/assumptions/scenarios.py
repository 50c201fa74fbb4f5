"""The rows of scenarios.csv, checked against the tables and scales that they name."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from mortality_udfs.assumptions.basis import Scenario
from mortality_udfs.assumptions.rows import SEXES, Row, refuse_repeats, series_title
from mortality_udfs.assumptions.tables import BaseTable, Scale
from mortality_udfs.findings import Finding
from mortality_udfs.reading.members.options import LIVING

LARGEST_AGE_RATING = 30
OF_THE_WHOLE = ("rate_shift", "inflation_shift", "model")
TABLES = ("base_table", "improvement_scale")


def check_scenario(
    rows: Sequence[Row],
    tables: Sequence[BaseTable],
    scales: Sequence[Scale],
    findings: list[Finding],
) -> Scenario:
    """The rows of one scenario."""
    rules = [_check_row(row, tables, scales) for row in rows]
    refuse_repeats(rows, ((rule.sex, rule.status) for rule in rules), "scenario")
    if not any(rule.sex or rule.status for rule in rules):
        return rules[0]
    shared: dict[str, Any] = {}
    for column in OF_THE_WHOLE:
        stated = [
            (row, getattr(rule, column))
            for row, rule in zip(rows, rules, strict=True)
            if row.has(column)
        ]
        for row, value in stated:
            if shared.setdefault(column, value) != value:
                raise row.error(
                    f"{column} cannot differ by sex or status. Give a scenario one value."
                )
    kinds = {(rule.sex, rule.status): row for row, rule in zip(rows, rules, strict=True)}
    for (one, first), (other, second) in combinations(kinds.items(), 2):
        both = one[0] or other[0], one[1] or other[1]
        are_crossed = one.count(None) == other.count(None) == 1 and None not in both
        if are_crossed and both not in kinds:
            raise second.error(
                f"this row and line {first.cells['line']} both cover the sex {both[0]} with the "
                f"status {both[1]}, and neither is more particular. Add a row that names both."
            )
    if general := kinds.get((None, None)):
        for row in rows:
            if empty := [
                column for column in TABLES if general.has(column) and not row.has(column)
            ]:
                message = (
                    f"{' and '.join(empty)} is empty here, and is not taken from line "
                    f"{general.cells['line']}: these lives follow the model. Repeat it if they should not."
                )
                findings.append(row.finding("warning", "scenario_row_incomplete", message))
    return Scenario(rules[0].name, rules=tuple(replace(rule, **shared) for rule in rules), **shared)


def _check_row(row: Row, tables: Sequence[BaseTable], scales: Sequence[Scale]) -> Scenario:
    def chosen(column: str, given: Sequence[BaseTable] | Sequence[Scale]) -> str | None:
        names = list(dict.fromkeys(each.name for each in given))
        return row.choice(column, names) if row.has(column) else None

    scenario = Scenario(
        row.get("scenario"),
        row.number("mortality_multiplier", 0.01, 10, 1, " For a fall of 20%, write 0.8."),
        row.number("rate_shift", -0.1, 0.1, 0, " For a rise of one point, write 0.01."),
        chosen("base_table", tables),
        chosen("improvement_scale", scales),
        chosen("deferred_base_table", tables),
        int(
            row.number("age_rating", -LARGEST_AGE_RATING, LARGEST_AGE_RATING, 0, " It is in years.")
        ),
        row.number("inflation_shift", -0.1, 0.1, 0, " For a rise of one point, write 0.01."),
        row.get("model") if row.has("model") else None,
        chosen("young_base_table", tables),
        row.choice("sex", SEXES) if row.has("sex") else None,
        row.choice("status", LIVING) if row.has("status") else None,
    )
    if scenario.young_base_table and not (scenario.base_table or scenario.deferred_base_table):
        raise row.error("young_base_table extends a base_table. Name one, or empty it.")
    named = [scale for scale in scales if scale.name == scenario.improvement_scale]
    for table in tables:
        is_for_row = None in (scenario.sex, table.sex) or scenario.sex == table.sex
        if named and is_for_row and table.name in scenario.table_names:
            _check_pairing(row, table, named)
    return scenario


def _check_pairing(row: Row, table: BaseTable, scales: Sequence[Scale]) -> None:
    """The scale must be for the table's sex, and its years must meet the table's."""
    title = series_title("base table", (table.name, table.population, table.sex))
    matching = [
        scale for scale in scales if None in (scale.sex, table.sex) or scale.sex == table.sex
    ]
    if not matching:
        sexes = " and ".join(dict.fromkeys(str(scale.sex) for scale in scales))
        raise row.error(
            f"the scale '{scales[0].name}' has {sexes} rates only, and cannot improve {title}. "
            f"Add its {table.sex} rates under the same name."
        )
    for scale in matching:
        if (
            None not in (scale.population, table.population)
            and scale.population != table.population
        ):
            continue
        if scale.years and not scale.years[0] - 1 <= table.last_year <= scale.years[-1]:
            raise row.error(
                f"the scale '{scale.name}' runs from {scale.years[0]} to {scale.years[-1]}, and does "
                f"not reach the base year {table.last_year} of {title}. Give it every year from "
                f"{table.last_year + 1}, correct the base year, or leave its years empty to apply "
                "it in every year."
            )
