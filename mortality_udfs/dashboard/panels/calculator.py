"""The value of one person's pension: `$payment` a year from `$annuity_age`."""

from functools import partial

import polars as pl

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Block, Card, Cards, Facts, Panel, limits
from mortality_udfs.dashboard.charts import AGE, MONEY, Axis
from mortality_udfs.dashboard.panels.basis import basis, definition, why_unpriced
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import percent


def why_no_cash_flows(selection: Selection) -> str:
    """Say why the SQL macros cannot follow the chosen basis, or nothing if they can."""
    if selection.rows("annuity_factors").is_empty():
        return why_unpriced(selection)
    if selection.values["basis"] != "cohort":
        return (
            "Payments, other ages and other interest rates are worked out on the cohort basis only."
        )
    is_plain = selection.values["scenario"] in selection.words.plain_scenarios
    if not is_plain and not selection.has("annuity_cash_flows(scenario)"):
        return (
            "An earlier version published this run, so it cannot give a scenario's payments, other "
            "ages or other interest rates. Run mortality build to add them."
        )
    return ""


def published_value(selection: Selection) -> Panel:
    """The value at an age that the build priced, with its band."""

    def show(rows: pl.DataFrame) -> list[Block]:
        row = rows.row(0, named=True)
        value, upper = (_amount(selection, row[name]) for name in ("present_value", "upper_99_5"))
        cards = [
            Card("Present value", value, f"80% band {limits(row, MONEY)}"),
            Card("99.5% value", upper, "Exceeded in 1 future in 200"),
            Card("Annuity factor", f"{row['annuity_factor']:.4f}", "The value of 1 a year"),
        ]
        caveat = "The band is for future death rates. What one person draws varies far more."
        return [Cards(cards), Facts(_basis(selection)), caveat]

    return Panel(
        selection, "Value of the pension", "published_price", show, why_unpriced(selection)
    )


def central_value(selection: Selection) -> Panel:
    """The value with no band: at an age that the build did not price, or at a flat `$interest`."""
    interest, query = selection.values.get("interest"), "price"
    facts = _basis(selection)
    title, remedy = "Value of the pension", "add this age to mortality_annuity_ages"
    if isinstance(interest, float):
        query = query if selection.has("annuity_cash_flows(interest)") else "earlier_flat_price"
        title, remedy = f"Value at {percent(interest)} a year", "add this rate to yield_curves.csv"
        facts["Interest"] = f"{percent(interest)} a year, in place of the curve and any shift to it"

    def show(rows: pl.DataFrame) -> list[Block]:
        cards = [
            Card(
                "Present value",
                _amount(selection, rows["present_value"].item()),
                f"For a band, {remedy}",
            ),
            Card("Annuity factor", f"{rows['annuity_factor'].item():.4f}", "The value of 1 a year"),
        ]
        return [Cards(cards), Facts(facts)]

    return Panel(selection.where(interest=interest), title, query, show, "")


def survival(selection: Selection) -> Panel:
    """The chance of reaching each age."""
    alive = Axis("survival", "Chance of being alive", ".1%")
    show = partial(charts.lines, x=AGE, y=alive, colour=selection.colour)
    note = "On the central forecast, with the scenario's mortality."
    if definition(selection, "scenario").get("deferred_base_table"):
        note = "On the central forecast, with the scenario's table for pensions in payment."
    return Panel(selection, "Survival", "survival", show, "", note)


def cash_flows(selection: Selection) -> Panel:
    """The payments in each year of age, weighted by the chance that they are made."""
    paid = Axis(
        "expected_payment", selection.words.with_currency("Expected payments in the year"), MONEY
    )
    show = partial(charts.bars, x=AGE, y=paid, colour=selection.colour)
    note = "Instalments times the chance that they are paid, not discounted."
    if definition(selection, "product").get("fractional") == "woolhouse":
        note += (
            " Woolhouse's formula moves them to anniversaries, so the first bar is part of a year."
        )
    return Panel(selection, "Expected payments", "cash_flows", show, "No payment falls due.", note)


def _basis(selection: Selection) -> dict[str, str]:
    """State the life and the amount as they were read, and then the rest of the basis."""
    amount = selection.words.amount(f"{selection.values['payment']:,.15g}")
    own = {
        "Life": "{population}, {sex}, aged {annuity_age}".format_map(selection.values),
        "Pension": f"{amount} a year",
    }
    product = definition(selection, "product")
    if any(
        product.get(name) for name in ("escalation", "index", "revaluation", "revaluation_index")
    ):
        own["Pension"] += ", before any increase or revaluation"
    return own | basis(selection, selection.rows("annuity_factors")).facts


def _amount(selection: Selection, value: float) -> str:
    return selection.words.amount(f"{value:{MONEY}}")
