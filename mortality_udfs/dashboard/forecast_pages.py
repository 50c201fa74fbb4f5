"""The pages about rates, fits and data."""

from dataclasses import replace
from functools import partial

import polars as pl
import streamlit as st

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Message, Panel, Table, number, text
from mortality_udfs.dashboard.charts import AGE, YEAR, Axis, Chart
from mortality_udfs.dashboard.colours import DASHED, Style
from mortality_udfs.dashboard.panels import comparisons
from mortality_udfs.dashboard.panels import drivers as causes
from mortality_udfs.dashboard.panels import findings as found
from mortality_udfs.dashboard.panels.basis import (
    LIFE_EXPECTANCY,
    NO_LIFE_TABLE,
    USUAL_AGE,
    usual_age,
)
from mortality_udfs.dashboard.pricing_pages import choose_age, choose_annuity
from mortality_udfs.dashboard.view import View, draw, draw_block, halves, messages

RATE = Axis("death_rate", "Deaths per person-year (log scale)", ".4~r", log=True)
RESIDUAL_LIMIT = 3
"""Standard deviations. With one scale for all fits, a poor one looks darker than a good one."""
NO_FORECAST = "This model has no forecast here."
NO_PARAMETERS = "This model has no such parameters here."
NO_RESIDUALS = (
    "A random walk takes the data as its fitted rates, so it has no error or residuals to judge it "
    "by. The backtests on the Models page compare it fairly."
)
STATUSES = {"ok": "Fitted", "skipped": "Skipped", "failed": "Failed"}


def drivers(view: View) -> None:
    """Draw why the chosen model's price differs from the others', and what drives the ensemble."""
    view = choose_annuity(view, ("product", "curve", "scenario"))
    view = view.where(basis="cohort", annuity_age=usual_age(view))
    draw(causes.price_parts(view))
    follows_trend = causes.method_of(view) in causes.TREND_METHODS
    if follows_trend:
        draw(causes.steps(view))
    left, right = halves()
    with left:
        draw(causes.jump_off(view))
    with right:
        draw(causes.improvement_met(view))
    if follows_trend:
        draw(causes.trend_sources(view))
        draw(causes.shocks(view))
    if causes.method_of(view):
        draw(causes.model_notes(view))


def rates(view: View) -> None:
    """Draw observed and forecast death rates."""
    youngest, oldest, lowest, highest = view.rows("rate_limits").row(0)
    rainbow = partial(
        charts.rainbow,
        x=replace(AGE, domain=(youngest, oldest)),
        y=replace(RATE, domain=(lowest, highest)),
    )
    left, right = halves()
    with left:
        view.panel("Observed death rates", "observed_rainbow", rainbow, "No deaths were observed.")
    with right:
        view.panel("Forecast death rates", "forecast_rainbow", rainbow, NO_FORECAST)
    view.panel(
        "Mortality improvement",
        "improvement",
        partial(
            charts.heat_map, value=replace(causes.IMPROVEMENT, format=".1%"), high_is_blue=True
        ),
        NO_LIFE_TABLE,
        note="Fitted history to the left of the dashed line, the central forecast to its right.",
    )
    st.divider()
    view = view.choose("rate_age", view.options("rate_ages"), USUAL_AGE, label="Age")
    view.panel(
        "Death rate at one age",
        "rate_fan",
        partial(charts.fan, x=YEAR, y=RATE, colour=view.colour),
        NO_FORECAST,
        note="The bands are for the underlying rate. One year's deaths scatter around it.",
    )


def parameters(view: View) -> None:
    """Draw the chosen model's residuals and parameters, and list the series' fits."""
    draw(_residuals(view))
    _draw_parameters(view)
    columns = [
        text("Model", "model", partial(view.words.full, "model")),
        text("Status", "status", STATUSES.__getitem__),
        number("First year", "first_year", "d"),
        number("Last year", "last_year", "d"),
        number("Variation explained", "explained_ratio", ".1%"),
        number("Root mean squared error of log rates", "log_rmse", ".3f"),
        number("AIC", "aic", ",.0f"),
        number("BIC", "bic", ",.0f"),
    ]

    def notes(rows: pl.DataFrame) -> None:
        names = ["; ".join(view.words.short("model", m) for m in each) for each in rows["models"]]
        messages(rows.select(heading=pl.Series(names), message="message"))

    has_walk = "random_walk" in view.rows("fit_summary")["method"]
    show, note = partial(Table, columns=columns), NO_RESIDUALS if has_walk else ""
    view.panel("The fits of this series", "fit_summary", show, "", note)
    view.panel("Notes on the fits", "fit_notes", notes, "No fit has anything to report.")


def models(view: View) -> None:
    """Draw the models' forecasts and backtests side by side."""
    view = choose_annuity(view)
    left, right = halves()
    with left:
        ages = view.options("life_expectancy_ages")
        view = view.choose("age", ages, USUAL_AGE, "Life expectancy at")
        view.panel(
            f"{str(view.values['basis']).capitalize()} life expectancy",
            "life_expectancy_by_model",
            partial(comparisons.by_model, view, x=YEAR, y=LIFE_EXPECTANCY),
            NO_LIFE_TABLE,
            "Central forecasts, with no scenario.",
        )
    with right:
        draw(comparisons.models(choose_age(view)))
    draw(comparisons.leaderboard(view))
    st.divider()
    view = view.choose("band", [80, 90, 95], label="Band (%)")

    def coverage(rows: pl.DataFrame) -> Chart:
        share = Axis("coverage", "Held-back rates inside the band", ".0%")
        measured = comparisons.by_model(view, rows, Axis("horizon", "Years ahead", "d"), share)
        return charts.with_rule(measured, y=int(str(view.values["band"])) / 100)

    view.panel(
        "Measured band coverage",
        "coverage",
        coverage,
        comparisons.NO_BACKTEST,
        note="A band that keeps its promise lies on the grey line; below it, it is too narrow. "
        "Each band is first widened by the noise of one year's deaths.",
    )


def findings(view: View) -> None:
    """Draw the warnings and notes, and the cells that were set aside."""
    series = {name: view.values[name] for name in ("population", "sex")}
    for warning in found.old_data(view, **series):
        draw_block(warning)
    draw(found.places(view))
    own, everything = found.in_series(view), found.everything(view)
    draw(found.listing(view, "In this population and sex", own, "The checks found nothing here."))
    draw(found.set_aside(view))
    of_schemes = pl.col("is_of_schemes")
    elsewhere = {
        "Warnings in other populations and sexes": found.IS_WARNING
        & ~(own | found.IS_GENERAL | of_schemes),
        "In the whole run": found.IS_GENERAL,
        "In the schemes": of_schemes,
    }
    for title, picked in elsewhere.items():
        if not everything.filter(picked).is_empty():
            draw(found.listing(view, title, picked, ""))
    draw(found.counts(view))
    draw(found.missing_fits(view))


def _residuals(view: View) -> Panel:
    patterns = (
        "Diagonal streaks are cohort effects that the model misses; vertical ones are shocks."
    )
    if view.has("fitted_rates.standardised_residual"):
        title, query = "Standardised residuals", "standardised_residuals"
        limits = (-RESIDUAL_LIMIT, RESIDUAL_LIMIT)
        value = Axis(
            "standardised_residual",
            "Observed less fitted, in standard deviations",
            ".1f",
            domain=limits,
        )
        note = f"A good fit looks like noise, with 19 cells in 20 between -2 and 2. {patterns}"
    else:
        title, query, note = "Residuals", "residuals", patterns
        value = Axis("residual", "Observed less fitted log rate")
    if causes.method_of(view) == "random_walk":
        return Panel(view, title, query, lambda _: Message(NO_RESIDUALS), NO_RESIDUALS)
    show = partial(charts.heat_map, value=value, high_is_blue=False)
    return Panel(view, title, query, show, "This model has no fitted rates here.", note)


def _draw_parameters(view: View) -> None:
    components = view.rows("components")
    names = components["model"].unique(maintain_order=True).to_list()
    is_other = bool(names) and view.values["model"] not in names
    if is_other:
        draw_block(
            Message("The model in the sidebar has no parameters of its own, so another's follow.")
        )
    left, right = halves()
    if is_other:
        with left:
            view = view.choose("shown", names, "lc", "Parameters of", kind="model")
        view = view.where(model=view.values["shown"])
    numbers = components.filter(model=view.values["model"])["component"].to_list()
    with right if is_other else left:
        view = view.choose("component", numbers)
    by_age = partial(charts.lines, x=AGE, colour=view.colour)
    left, right = halves()
    with left:
        level = Axis("a_x", "a_x (log deaths per person-year)")
        view.panel("Level by age, a_x", "age_level", partial(by_age, y=level), NO_PARAMETERS)
    with right:
        response = Axis("b_x", "b_x (log rate per unit of k_t)", ".4f")
        view.panel(
            "Response by age, b_x", "age_response", partial(by_age, y=response), NO_PARAMETERS
        )
    index = partial(charts.fan, x=YEAR, y=Axis("k_t", "k_t (index points)"), colour=view.colour)
    view.panel("Period index, k_t", "period_index", index, NO_PARAMETERS)
    if not view.rows("cohort_effect").is_empty():
        birth, effect = Axis("cohort", "Year of birth", "d"), Axis("g_c", "g_c (log rate)", ".3f")
        styles = {"Fitted": Style(view.colour), "Forecast": Style(view.colour, DASHED)}
        cohorts = partial(charts.lines, x=birth, y=effect, by="part", styles=styles)
        view.panel("Cohort effect, g_c", "cohort_effect", cohorts, NO_PARAMETERS)
