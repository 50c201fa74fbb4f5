"""The pages about rates, fits and data."""

from functools import partial

import altair as alt
import polars as pl
import streamlit as st

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.charts import AGE, YEAR, Axis
from mortality_udfs.dashboard.pricing_pages import ANNUITY, NO_ANNUITY, NO_TABLE, choose_annuity
from mortality_udfs.dashboard.view import View, halves, messages, table

LOG_RATE = Axis("log_death_rate", "Natural log of deaths per person-year")
NO_FORECAST = "This model has no forecast here."
NO_BACKTEST = "No backtest ran: mortality_backtest is false, or the series is too short."


def rates(view: View) -> None:
    rainbow = partial(charts.rainbow, y=LOG_RATE)
    left, right = halves()
    with left:
        view.panel("Observed log rates", "observed_rainbow", rainbow, "No deaths were observed.")
    with right:
        view.panel("Forecast log rates", "forecast_rainbow", rainbow, NO_FORECAST)
    fall = Axis("improvement", "Yearly fall in the death rate", ".1%")
    view.panel(
        "Mortality improvement",
        "improvement",
        partial(charts.heat_map, value=fall, high_is_blue=True),
        NO_TABLE,
        note="Fitted history to the left of the dashed line, the central forecast to its right.",
    )
    st.divider()
    view = view.choose("rate_age", view.options("rate_ages"), 65, label="Age")
    rate = Axis("death_rate", "Deaths per person-year (log scale)", ".4~r", log=True)
    view.panel(
        "Death rate at one age",
        "rate_fan",
        partial(charts.fan, x=YEAR, y=rate),
        NO_FORECAST,
        note="The bands are for the underlying rate. One year's deaths scatter around it.",
    )


def parameters(view: View) -> None:
    components = view.rows("components")
    names = components["model"].unique(maintain_order=True).to_list()
    left, right = halves()
    if names and view.values["model"] not in names:
        st.caption("The model in the sidebar has no parameters of its own, so another is shown.")
        with left:
            view = view.choose("shown", names, "lc", label="Parameters of")
        view = view.where(model=view.values["shown"])
    numbers = components.filter(pl.col("model") == view.values["model"])["component"].to_list()
    with right:
        view = view.choose("component", numbers)
    none = "This model has no such parameters here."
    left, right = halves()
    with left:
        level = Axis("a_x", "a_x (log deaths per person-year)")
        view.panel("Level by age, a_x", "age_level", partial(charts.lines, x=AGE, y=level), none)
    with right:
        response = partial(
            charts.lines, x=AGE, y=Axis("b_x", "b_x (log rate per unit of k_t)", ".4f")
        )
        view.panel("Response by age, b_x", "age_response", response, none)
    index = partial(charts.fan, x=YEAR, y=Axis("k_t", "k_t (index points)"))
    view.panel("Period index, k_t", "period_index", index, none)
    if not view.rows("cohort_effect").is_empty():
        birth, effect = Axis("cohort", "Year of birth", "d"), Axis("g_c", "g_c (log rate)", ".3f")
        cohorts = partial(charts.lines, x=birth, y=effect, by="part")
        view.panel("Cohort effect, g_c", "cohort_effect", cohorts, none)
    residual = Axis("residual", "Observed less fitted log rate")
    view.panel(
        "Residuals",
        "residuals",
        partial(charts.heat_map, value=residual, high_is_blue=False),
        none,
        note="Diagonal streaks are cohort effects that the model misses; vertical ones are shocks.",
    )
    view.panel("The fits of this series", "fit_summary", table, "There are none.")
    view.panel("Notes on the fits", "fit_notes", messages, "No fit has anything to report.")


def models(view: View) -> None:
    view = choose_annuity(view)
    left, right = halves()
    with left:
        view = view.choose("age", view.options("life_expectancy_ages"), 65, "Life expectancy at")
        years = Axis("life_expectancy", "Life expectancy (years)")
        by_model = partial(charts.lines, x=YEAR, y=years, by="model")
        view.panel(
            "Life expectancy", "life_expectancy_by_model", by_model, NO_TABLE, "Central forecasts."
        )
    with right:
        view = view.choose("annuity_age", view.options("annuity_ages"), 65, "Annuity at")
        intervals = partial(charts.intervals, x=ANNUITY)
        view.panel(
            "Annuity factor",
            "annuity_by_model",
            intervals,
            NO_ANNUITY,
            "With 80% (dark) and 95% (light) bands.",
        )
    view.panel(
        "Leaderboard",
        "leaderboard",
        table,
        NO_BACKTEST,
        note="Ranked by the mean absolute error of log rates, in years held back from the fit.",
    )
    st.divider()
    view = view.choose("band", [80, 90, 95], label="Band (%)")
    view.panel(
        "Measured band coverage",
        "coverage",
        partial(_coverage, nominal=int(view.values["band"] or 0) / 100),
        NO_BACKTEST,
        note="A band that keeps its promise lies on the grey line; below it, it is too narrow. "
        "Each band is first widened by the noise of one year's deaths.",
    )


def findings(view: View) -> None:
    none = "The checks found nothing to report."
    view.panel("In this population and sex", "findings", messages, none)
    view.panel("In all the data", "finding_counts", table, none)


def _coverage(rows: pl.DataFrame, nominal: float) -> alt.LayerChart:
    share = Axis("coverage", "Held-back rates inside the band", ".0%")
    promise = alt.Chart(pl.DataFrame({"coverage": [nominal]})).mark_rule(color="#BBB", size=3)
    measured = charts.lines(rows, Axis("horizon", "Years ahead", "d"), share, by="model")
    return alt.LayerChart(layer=[promise.encode(y=share.y()), measured])
