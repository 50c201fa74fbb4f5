"""The basis that goes with every price, and the reason when there is no price."""

from collections.abc import Collection

import polars as pl

from mortality_udfs.dashboard.blocks import Column, Facts, band, number
from mortality_udfs.dashboard.charts import Axis
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import Row, describe_rates

HEADINGS = {
    "product": "Product",
    "curve": "Interest",
    "scenario": "Scenario",
    "model": "Model",
    "basis": "Basis",
}
USUAL_AGE = 65
ANNUITY = Axis("annuity_factor", "Annuity factor (value of 1 a year)", ".3f")
LIFE_EXPECTANCY = Axis("life_expectancy", "Life expectancy (years)")
PRICE_COLUMNS: list[Column] = [
    number("Annuity factor", "annuity_factor"),
    band(),
    number("99.5% value", "upper_99_5"),
]
INTERVALS_NOTE = (
    "The dot is the central value, the bars are the 80% and 95% bands, and the tick is the 99.5% "
    "value."
)
NO_LIFE_TABLE = "There is no life table here. The findings and the notes on the fits say why."


def basis(selection: Selection, rows: pl.DataFrame, varying: tuple[str, ...] = ()) -> Facts:
    """State the basis of the prices in `rows`, apart from the choices `varying` between them."""
    facts = {}
    if "valuation_year" in rows.columns:
        years = rows["valuation_year"].drop_nulls().unique().sort()
        facts["Valued at"] = " or ".join(f"1 January {year}" for year in years)
    for kind, heading in HEADINGS.items():
        if kind in varying:
            continue
        facts[heading] = selection.words.full(kind, selection.values[kind])
        if kind == "product":
            product = definition(selection, kind)
            used = {product.get("index"), product.get("revaluation_index")} - {None}
            facts["Inflation"] = inflation(selection, used)
    return Facts({heading: fact for heading, fact in facts.items() if fact})


def definition(selection: Selection, kind: str) -> Row:
    """Return the row that defines the chosen `product` or `scenario`."""
    rows = selection.rows(f"{kind}s")
    return rows.row(by_predicate=pl.col(kind) == str(selection.values[kind]), named=True)


def inflation(selection: Selection, indices: Collection[object]) -> str:
    """State the rates of these inflation indices."""
    rows = selection.rows("indices").to_dicts() if indices else []
    return "; ".join(f"{r['index']} ({describe_rates(r)})" for r in rows if r["index"] in indices)


def scheme_names(selection: Selection) -> list[str]:
    """List the schemes in the run."""
    return selection.options("schemes") if selection.has("scheme_liabilities") else []


def why_unpriced(selection: Selection) -> str:
    """Say why the chosen annuity has no price."""
    return " ".join(["No annuity is priced for this choice.", *selection.options("unpriced")])


def usual_age(selection: Selection) -> int:
    """Return the priced age that is nearest to 65."""
    ages: list[int] = selection.options("annuity_ages")
    return min(ages, key=lambda age: abs(age - USUAL_AGE), default=USUAL_AGE)
