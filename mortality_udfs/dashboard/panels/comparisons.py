"""Prices side by side: scenarios, products, sexes and populations, couples and models."""

from functools import partial

import polars as pl

from mortality_udfs.assumptions.rows import SEXES
from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Block, Column, Panel, Table, number, text
from mortality_udfs.dashboard.colours import DASHES, Style, nth_style
from mortality_udfs.dashboard.panels.basis import (
    ANNUITY,
    INTERVALS_NOTE,
    LIFE_EXPECTANCY,
    NO_LIFE_TABLE,
    PRICE_COLUMNS,
    basis,
    why_unpriced,
)
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import COUPLES, Row, percent

MOST_CHARTED_ROWS = 24
NO_BACKTEST = "No backtest ran: mortality_backtest is false, or the series is too short."
SERIES_LABEL = pl.format("{}, {}", "population", "sex").alias("label")


def scenarios(selection: Selection) -> Panel:
    """One annuity under every scenario."""
    words, chosen = selection.words, str(selection.values["scenario"])

    def show(rows: pl.DataFrame) -> list[Block]:
        own = pl.col("annuity_factor").filter(pl.col("scenario") == chosen).first()
        change = (pl.col("annuity_factor") / own - 1).fill_nan(None)
        rows = words.labelled(rows, "scenario").with_columns(change=change)
        columns = [
            text("Scenario", "scenario", partial(words.full, "scenario")),
            number("Life expectancy", "life_expectancy", ".1f"),
            *PRICE_COLUMNS,
            number(f"Against {words.short('scenario', chosen)}", "change", "+.1%"),
        ]
        blocks: list[Block] = [basis(selection, rows, ("scenario",))]
        if rows.height > 1:
            blocks.append(charts.intervals(rows, ANNUITY, "label", colour=selection.colour))
        blocks.append(Table(rows, columns, lambda row: row["scenario"] == chosen))
        for scenario in words.codes("scenario"):
            if scenario not in rows["scenario"]:
                reason = why_unpriced(selection.where(scenario=scenario))
                blocks.append(f"{words.short('scenario', scenario)}: {reason}")
        return blocks

    title = f"Scenarios, at {selection.values['annuity_age']}"
    return Panel(selection, title, "annuity_by_scenario", show, why_unpriced(selection))


def products(selection: Selection) -> Panel:
    """Every product on every yield curve."""

    def is_chosen(row: Row) -> bool:
        return all(row[kind] == selection.values[kind] for kind in ("product", "curve"))

    def show(rows: pl.DataFrame) -> list[Block]:
        interest = text("Interest", "curve", partial(selection.words.full, "curve"))
        columns = [_product_column(selection), interest, *PRICE_COLUMNS]
        return [basis(selection, rows, ("product", "curve")), Table(rows, columns, is_chosen)]

    title = f"Products and interest, at {selection.values['annuity_age']}"
    return Panel(selection, title, "annuity_by_product", show, why_unpriced(selection))


def series(selection: Selection) -> Panel:
    """One annuity for each sex of the `$populations`."""

    def show(rows: pl.DataFrame) -> list[Block]:
        rows = rows.with_columns(SERIES_LABEL)
        priced = rows.drop_nulls("annuity_factor")
        columns = [
            text("Population", "label"),
            number("Data to", "last_year", "d"),
            Column("Valued in", lambda row: str(row["valuation_year"] or "not priced"), True),
            number("Life expectancy", "life_expectancy", ".1f"),
            *PRICE_COLUMNS,
        ]
        blocks: list[Block] = [basis(selection, rows), Table(rows, columns)]
        if 1 < priced.height <= MOST_CHARTED_ROWS:
            blocks.append(charts.intervals(priced, ANNUITY, "label", colour=selection.colour))
            blocks.append(INTERVALS_NOTE)
        if priced["valuation_year"].n_unique() > 1:
            blocks.append(
                "These are valued in different years, so they are not like for like. The setting "
                "mortality_valuation_year puts them all on one date."
            )
        return blocks

    title = f"Sexes and populations, at {selection.values['annuity_age']}"
    return Panel(selection, title, "annuity_by_series", show, "Choose a population.")


def life_expectancy_by_series(selection: Selection) -> Panel:
    """The past and the central forecast for each sex of the `$populations`."""

    def show(rows: pl.DataFrame) -> Block:
        rows = rows.with_columns(SERIES_LABEL)
        populations = rows["population"].unique(maintain_order=True).to_list()
        styles = {
            label: Style(nth_style(populations.index(population)).colour, DASHES[SEXES.index(sex)])
            for label, population, sex in rows.select("label", "population", "sex").rows()
        }
        return charts.lines(rows, charts.YEAR, LIFE_EXPECTANCY, "label", styles)

    title, note = (
        "Period life expectancy at 65",
        "Observed, and then the central forecast, with no scenario.",
    )
    return Panel(selection, title, "life_expectancy_by_series", show, NO_LIFE_TABLE, note)


def couples(selection: Selection) -> Panel:
    """The annuities on two lives."""

    def lives(row: Row) -> str:
        first, second = (f"{row[f'{n}_sex']} {row[f'{n}_age']}" for n in ("first", "second"))
        return f"{first} and {second}".capitalize()

    def paid(row: Row) -> str:
        share = (
            ""
            if row["kind"] == "joint_life"
            else f" ({percent(row['survivor_share'])} to a survivor)"
        )
        return COUPLES[row["kind"]] + share

    def show(rows: pl.DataFrame) -> list[Block]:
        columns = [Column("Lives", lives), Column("Paid", paid), _product_column(selection)]
        return [basis(selection, rows, ("product",)), Table(rows, [*columns, *PRICE_COLUMNS])]

    reasons = selection.options("unpriced_couples") or ["They come from joint_products.csv."]
    empty = " ".join(["No couple is priced for this choice.", *reasons])
    return Panel(selection, "Couples", "couples", show, empty)


def models(selection: Selection) -> Panel:
    """One annuity under every model."""

    def show(rows: pl.DataFrame) -> list[Block]:
        labelled, styles = (
            selection.words.labelled(rows, "model"),
            selection.words.model_styles(rows),
        )
        chart = charts.intervals(labelled, ANNUITY, "label", styles)
        return [basis(selection, rows, ("model",)), chart, INTERVALS_NOTE]

    title = f"Annuity factor at {selection.values['annuity_age']}, by model"
    return Panel(selection, title, "annuity_by_model", show, why_unpriced(selection))


def leaderboard(selection: Selection) -> Panel:
    """The models ranked by their backtests."""
    columns = [
        number("Rank", "rank", "d"),
        model_column(selection),
        number("Error in log death rates", "log_mae", ".3f"),
        number("Error in death rates (%)", "mape", ".1f"),
        number("Error in life expectancy at 65 (years)", "life_expectancy_65_mae"),
        number("Error in the annuity at 65", "annuity_mae"),
        number("Rates inside the 80% band", "coverage_80", ".0%"),
        number("Inside the 95% band", "coverage_95", ".0%"),
    ]
    return Panel(
        selection,
        "How the models did on held-back years",
        "leaderboard",
        lambda rows: Table(rows, columns, lambda row: row["model"] == selection.values["model"]),
        NO_BACKTEST,
        "Each model was fitted to earlier years and tested on later ones. Errors are mean absolute "
        "errors, and the first sets the rank. The annuity is the period one, at 3%.",
    )


def model_column(selection: Selection) -> Column:
    """Make a column of models in words."""
    return text("Model", "model", partial(selection.words.short, "model"))


def by_model(
    selection: Selection, rows: pl.DataFrame, x: charts.Axis, y: charts.Axis
) -> charts.Chart:
    """Draw a line for each model, in its own colour."""
    words = selection.words
    return charts.lines(words.labelled(rows, "model"), x, y, "label", words.model_styles(rows))


def _product_column(selection: Selection) -> Column:
    return text("Product", "product", partial(selection.words.full, "product"))
