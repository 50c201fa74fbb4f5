"""A pension scheme: its liability, risks, cash flows, experience and fitted basis.

Nothing here reads `member_values`, so no panel shows one member.
"""

from datetime import date
from functools import partial

import numpy as np
import polars as pl

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import (
    Block,
    Card,
    Cards,
    Column,
    Facts,
    Message,
    Panel,
    Table,
    band,
    money,
    number,
    text,
)
from mortality_udfs.dashboard.charts import MONEY, YEAR, Axis
from mortality_udfs.dashboard.panels.basis import inflation
from mortality_udfs.dashboard.panels.findings import old_data
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import Row, from_code
from mortality_udfs.scheme.basis import FADE_AGES, fade

DEMO_SCHEMES = ("simulated_demo", "simulated_tranches")
NOT_VALUED = (
    "There is no liability for this choice. Either the members have no pensions, or a finding says "
    "why."
)
LEVELS = {
    "fitted by amounts": "The scheme's own, fitted by pension amounts",
    "fitted by lives": "The scheme's own, fitted by lives",
    "reference": "The reference population's, unadjusted",
    "base table": "The scenario's base table",
}
RISKS = {"sd_trend": "Trend", "sd_estimation": "Estimation", "sd_chance": "Chance"}
BASIS_AGES = (50, 65, 80)
FINE_DIMENSIONS = ("age_band", "year")
FEWEST_CHARTED_DEATHS = 5
"""Expected deaths. A smaller group's interval is so wide that it would flatten the others."""


def simulation_note(selection: Selection) -> list[Message]:
    """Say so if the scheme is the demo's."""
    if selection.values["scheme"] not in DEMO_SCHEMES:
        return []
    return [Message("The demo's members are simulated. They are not real people.")]


def old_reference(selection: Selection) -> list[Message]:
    """Warn if the data of the scheme's reference population end years ago."""
    rows = selection.rows("scheme_liabilities")
    if rows.is_empty():
        return []
    return old_data(selection.where(model=rows["model"][0]), population=rows["reference"][0])


def default_weight(selection: Selection) -> str:
    """Return `amounts` if the scheme has pensions, or else `lives`."""
    return str(next(iter(selection.options("scheme_weights")), "lives"))


def liability(selection: Selection) -> Panel:
    """The liability as cards, with its basis."""
    amount = selection.words.amount

    def show(rows: pl.DataFrame) -> list[Block]:
        row = rows.row(0, named=True)
        duration = "None" if row["duration"] is None else f"{row['duration']:.1f} years"
        cards = [
            Card(
                "Liability",
                amount(_money(row["liability"])),
                f"80% band {_money(row['lower_80'])} to {_money(row['upper_80'])}",
            ),
            Card("99.5% value", amount(_money(row["upper_99_5"])), "Exceeded in 1 future in 200"),
            Card(
                "Members",
                f"{row['members']:,}",
                f"With pensions of {amount(_money(row['pensions']))} a year",
            ),
            Card("Duration", duration, "The mean wait for a payment, weighted by its value"),
        ]
        facts = _basis(selection, row).facts
        if indices := _indices(selection):
            facts["Inflation"] = inflation(selection, indices)
        if (rate := row.get("single_discount_rate")) is not None:
            facts["Single discount rate"] = f"{rate:.2%} a year gives the same liability"
        return [Cards(cards), Facts(facts)]

    return Panel(selection, "", "scheme_liability", show, NOT_VALUED)


def risks(selection: Selection) -> Panel:
    """The three sources of uncertainty in the liability."""

    def show(rows: pl.DataFrame) -> list[Block]:
        row = rows.row(0, named=True)
        listed = [(name, row[column]) for column, name in RISKS.items()]
        parts = pl.DataFrame(listed, ["risk", "deviation"], orient="row")
        parts = parts.with_columns(share=(pl.col("deviation") / row["liability"]).fill_nan(None))
        columns = [
            text("Risk", "risk"),
            money("Standard deviation", "deviation"),
            number("Of the liability", "share", ".1%"),
        ]
        share = Axis("share", "Standard deviation, as a share of the liability", ".1%")
        return [charts.named_bars(parts, share, "risk"), Table(parts, columns)]

    note = (
        "The trend in the population's mortality, error in the scheme's fitted level, and chance in "
        "who dies when. They do not add up: the band holds all three together."
    )
    return Panel(selection, "The three risks", "scheme_liability", show, NOT_VALUED, note)


def cash_flows(selection: Selection) -> Panel:
    """The payments in each calendar year."""
    paid = Axis("expected_payment", selection.words.with_currency("Payments in the year"), MONEY)
    return Panel(
        selection,
        "Cash flows",
        "scheme_cash_flows",
        partial(charts.fan, x=YEAR, y=paid),
        NOT_VALUED,
        "Not discounted. The first year runs from the valuation date.",
    )


def scenarios(selection: Selection) -> Panel:
    """The liability on every scenario and yield curve."""
    words = selection.words

    def is_chosen(row: Row) -> bool:
        return all(row[kind] == selection.values[kind] for kind in ("scenario", "curve"))

    def show(rows: pl.DataFrame) -> list[Block]:
        own = next((row["liability"] for row in rows.to_dicts() if is_chosen(row)), None)
        rows = rows.with_columns(change=pl.col("liability") / pl.lit(own or None, pl.Float64) - 1)
        columns = [
            text("Scenario", "scenario", partial(words.full, "scenario")),
            text("Interest", "curve", partial(words.short, "curve")),
            money("Liability", "liability"),
            band(form=MONEY),
            money("99.5% value", "upper_99_5"),
        ]
        if rows.height > 1:
            columns.append(number("Against the bold row", "change", "+.1%"))
        facts = _basis(selection, rows.row(0, named=True)).facts
        shared = {name: facts[name] for name in ("Valued at", "Product", "Model")}
        return [Facts(shared), Table(rows, columns, is_chosen)]

    return Panel(selection, "Scenarios and interest", "scheme_liabilities", show, NOT_VALUED)


def experience(selection: Selection) -> Panel:
    """Actual against expected deaths, overall and by sex and rating factor, by `$weight`."""
    weight = selection.values["weight"]

    def show(rows: pl.DataFrame) -> list[Block]:
        study = selection.rows("scheme_study").row(0, named=True)
        columns = [
            Column("Group", _group),
            number("Deaths", "deaths", ",.0f"),
            number("Expected", "expected_deaths", ",.1f"),
            number("Ratio by lives", "ratio_by_lives", ".0%"),
            number("By amounts", "ratio_by_amounts", ".0%"),
            band(95, ".0%", f"95% interval, by {weight}"),
            number("Credibility", "credibility", ".0%"),
        ]
        return [
            f"From {study['first_year']} to {study['last_year']} the scheme had {study['deaths']:,.0f} "
            f"deaths in {study['exposure']:,.0f} years lived. The ratio is actual over expected "
            "deaths, at the rates of the reference population or of the scheme's expected table: "
            "under 100%, members live longer. At a "
            "credibility of 100%, a ratio is within 5% of the truth nine times in ten.",
            Table(rows.filter(~pl.col("dimension").is_in(FINE_DIMENSIONS)), columns),
        ]

    empty = "The scheme has no experience within its reference's ages and years."
    return Panel(selection, "Experience", "scheme_experience", show, empty)


def experience_by(selection: Selection, dimension: str) -> Panel:
    """Actual against expected deaths by `age_band` or by `year`."""
    ratio = Axis("ratio", f"Actual over expected, by {selection.values['weight']}", ".0%")

    def show(rows: pl.DataFrame) -> Block:
        enough = pl.col("expected_deaths") >= FEWEST_CHARTED_DEATHS
        rows = rows.filter(enough, dimension=dimension).drop_nulls("ratio")
        if rows.is_empty():
            return Message(f"No group has {FEWEST_CHARTED_DEATHS} expected deaths.")
        return charts.with_rule(charts.intervals(rows, ratio, "level"), x=1)

    note = f"With 95% intervals, where at least {FEWEST_CHARTED_DEATHS} deaths are expected."
    title = f"Experience by {dimension.removesuffix('_band')}"
    return Panel(selection, title, "scheme_experience", show, "There is none.", note)


def parameters(selection: Selection) -> Panel:
    """The fitted ratios to the reference's death rates, at three ages."""

    def at(age: int) -> Column:
        def cell(row: Row) -> str:
            power = 1 if row.get("multiplier") else fade(np.array([age]))[0]
            if row["is_baseline"]:
                return "1"
            ratio, lower, upper = (row[name] ** power for name in ("ratio", "lower_95", "upper_95"))
            return f"{ratio:.2f} ({lower:.2f} to {upper:.2f})"

        return Column(f"At age {age}", cell, is_number=True)

    columns = [text("Factor", "factor", from_code), text("Level", "term"), *map(at, BASIS_AGES)]
    return Panel(
        selection,
        "The fitted basis",
        "scheme_parameters",
        partial(Table, columns=columns),
        "No basis was fitted: the scheme is on its reference's mortality, or a finding says why.",
        "A member's death rate is the expected one, times the figure for their sex and the "
        "figure for their level of each factor. A factor's largest level is its baseline, at 1. The "
        f"figures of a fit fade to 1 by age {FADE_AGES[1]}. In brackets are 95% intervals.",
    )


def _basis(selection: Selection, row: Row) -> Facts:
    words = selection.words
    day: date = row["valuation_date"]
    return Facts(
        {
            "Valued at": f"{day.day} {day:%B %Y}",
            "Product": "Each member's own",
            "Interest": words.full("curve", row["curve"]),
            "Scenario": words.full("scenario", row["scenario"]),
            "Mortality": LEVELS.get(row["mortality"]) or from_code(row["mortality"]),
            "Model": f"{words.full('model', row['model'])}, for {row['reference']}",
        }
    )


def _indices(selection: Selection) -> set[str]:
    """Return the inflation indices that the scheme's tranches follow."""
    if not selection.has("scheme_liability_parts"):
        return set()
    tranches = selection.rows("scheme_parts")["product"].to_list()
    used = selection.rows("products").filter(pl.col("product").is_in(tranches))
    return {*used["index"].drop_nulls(), *used["revaluation_index"].drop_nulls()}


def _group(row: Row) -> str:
    if row["dimension"] == "all":
        return "All members"
    return f"{from_code(row['dimension'])}: {row['level']}"


def _money(amount: float) -> str:
    """Write an amount short enough for a card. The table of scenarios gives it in full."""
    for size, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(amount) >= size:
            return f"{amount / size:#.4g} {name}"
    return f"{amount:{MONEY}}"
