"""Longevity risk by three measures: over one year, over the whole run-off, and by the 20% stress."""

import json

import polars as pl

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Block, Panel, Table, money, number, text
from mortality_udfs.dashboard.charts import AGE, Axis
from mortality_udfs.dashboard.panels.basis import basis
from mortality_udfs.dashboard.queries import Selection

MEASURES = {
    "one_year_var": "Over one year, at 99.5%",
    "run_off_var": "Over the whole run-off, at 99.5%",
    "stress_20": "With mortality 20% lower",
}
PARTS = {
    "var_trend": "One year: the trend alone",
    "var_level": "One year: the fitted level alone",
    "var_chance": "One year: chance alone",
}
TITLE = "One year's risk, the run-off and the 20% stress"
NOTE = (
    "The one-year figure is the rise by next year's valuation that is exceeded in 1 year in 200. "
    "The run-off figure covers all future payments, and the stress is the standard formula's."
)
AGE_STEP = 5


def of_scheme(selection: Selection) -> Panel:
    """The three measures of a liability's risk, and the parts of the one-year figure."""

    def show(rows: pl.DataFrame) -> list[Block]:
        row = rows.row(0, named=True)
        listed = [(name, row[column]) for column, name in (MEASURES | PARTS).items()]
        rises = pl.DataFrame(listed, {"measure": pl.String, "rise": pl.Float64}, orient="row")
        rises = rises.with_columns(share=(pl.col("rise") / row["liability"]).fill_nan(None))
        columns = [
            text("Measure", "measure"),
            money("Rise in the liability", "rise"),
            number("Of the liability", "share", ".1%"),
        ]
        share = Axis("share", "Rise, as a share of the liability", ".1%")
        chart = charts.named_bars(rises.head(len(MEASURES)), share, "measure")
        caveat = (
            "Each part is a 99.5% value of its own, so the three add up to more than the whole."
        )
        return [chart, Table(rises, columns), caveat]

    return Panel(selection, TITLE, "scheme_risk", show, _why_none(selection), NOTE, "scheme_risk")


def of_annuity(selection: Selection) -> Panel:
    """The three measures at each age. They are published for the headline model alone."""

    def show(rows: pl.DataFrame) -> list[Block]:
        long = rows.unpivot(list(MEASURES), index="age", variable_name="measure", value_name="rise")
        long = long.with_columns(pl.col("measure").replace_strict(MEASURES))
        rise = Axis("rise", "Rise in the annuity factor", ".1%")
        columns = [number("Age", "age", "d"), number("Annuity factor", "annuity_factor")]
        columns += [number(name, column, ".1%") for column, name in MEASURES.items()]
        return [
            basis(selection.where(model=rows["model"][0], basis="cohort"), rows),
            charts.lines(long, AGE, rise, "measure"),
            Table(rows, columns, lambda row: row["age"] == own, is_shown=is_listed),
        ]

    def is_listed(row: dict[str, int]) -> bool:
        return row["age"] == own or row["age"] % AGE_STEP == 0

    own = selection.values["annuity_age"]
    return Panel(selection, TITLE, "annuity_risk", show, _why_none(selection), NOTE, "annuity_risk")


def _why_none(selection: Selection) -> str:
    if json.loads(selection.rows("settings")["settings"].item()).get("one_year_var"):
        return "There is no one-year figure for this choice. A finding says why."
    return "To measure it, set mortality_one_year_var: true in dbt_project.yml and build again."
