"""The rows of scenarios.csv, checked against the tables and scales that they name."""

from collections.abc import Sequence

from mortality_udfs.assumptions.basis import Scenario
from mortality_udfs.assumptions.rows import Row, series_title
from mortality_udfs.assumptions.tables import BaseTable, Scale

LARGEST_AGE_RATING = 30


def check_scenario(row: Row, tables: Sequence[BaseTable], scales: Sequence[Scale]) -> Scenario:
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
    )
    named = [scale for scale in scales if scale.name == scenario.improvement_scale]
    for table in tables:
        if named and table.name in (scenario.base_table, scenario.deferred_base_table):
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
