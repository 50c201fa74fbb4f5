"""The pages about life expectancy and annuities."""

from functools import partial

import polars as pl
import streamlit as st

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.charts import AGE, YEAR, Axis
from mortality_udfs.dashboard.view import View, halves, table

ANNUITY = Axis("annuity_factor", "Annuity factor (value of 1 a year)", ".3f")
DEFAULTS = {"basis": "cohort", "product": "life_due", "curve": "flat_3", "scenario": "base"}
NO_TABLE = "There is no life table here. The Findings page and the table of fits say why."
NO_ANNUITY = "No annuity is priced for this choice. The table unpriced_annuities says why."


def choose_annuity(view: View, names: tuple[str, ...] = tuple(DEFAULTS)) -> View:
    choices = view.rows("annuity_choices")
    with st.sidebar:
        for name in names:
            options = choices[name].unique().sort().to_list()
            if name == "basis":  # Life expectancy has both, even where no annuity is priced.
                options = ["cohort", "period"]
            view = view.choose(name, options, DEFAULTS[name])
    return view


def overview(view: View) -> None:
    view = choose_annuity(view)
    view.panel("", "headline", _headline, NO_TABLE)
    ages = view.options("life_expectancy_ages")
    left, right = halves()
    with left:
        age = max(ages, default=65)
        years = partial(charts.fan, x=YEAR, y=Axis("life_expectancy", "Life expectancy (years)"))
        period = view.where(basis="period", age=age)
        period.panel(f"Period life expectancy at {age}", "life_expectancy", years, NO_TABLE)
    with right:
        factors = partial(charts.fan, x=AGE, y=ANNUITY)
        view.panel("Annuity factor by age", "annuity_factors", factors, NO_ANNUITY)
    left, right = halves()
    with left:
        cohort = view.where(basis="cohort", age=age)
        cohort.panel(f"Cohort life expectancy at {age}", "life_expectancy", years, NO_TABLE)
    if len(ages) > 1:
        with right:
            title = f"Period life expectancy at {ages[0] or 'birth'}"
            period.where(age=ages[0]).panel(title, "life_expectancy", years, NO_TABLE)
    st.caption(
        "A period value uses one year's death rates. A cohort value follows the life through the "
        "years to come, and so counts the improvement that is forecast. The basis, product, curve "
        "and scenario in the sidebar apply to the annuity factors only."
    )


def calculator(view: View) -> None:
    view = choose_annuity(view, ("product", "curve"))
    ages = view.options("annuity_ages")
    if not ages:
        st.info(NO_ANNUITY)
        return
    first, second, third = st.columns(3)
    with first:
        older = list(range(ages[0], max(ages[-1], 100) + 1))
        view = view.choose("start_age", older, 65, label="Age")
    payment = second.number_input("Payment a year", 0, 10**12, 10_000, step=1000)
    percent = third.number_input("Interest (% a year)", -5.0, 25.0, 3.0, step=0.25)
    view = view.where(
        annuity_age=view.values["start_age"], payment=payment, interest=round(percent / 100, 10)
    )
    left, right = halves()
    with left:
        view.panel(
            "Life annuity at this interest",
            "price",
            _price,
            NO_ANNUITY,
            note="Paid yearly in advance, on the central cohort forecast.",
        )
        alive = partial(charts.lines, x=AGE, y=Axis("survival", "Chance of being alive", ".1%"))
        view.panel("Survival", "survival", alive, NO_ANNUITY)
    with right:
        view.panel(
            "The sidebar's product and curve",
            "product_price",
            _price,
            NO_ANNUITY,
            note="As defined in assumptions/, on the central cohort forecast.",
        )
        value = Axis("present_value", "Present value (currency of the payment)", ",.0f")
        flows = partial(charts.bars, x=AGE, y=value)
        view.panel("Value of each year's payments", "cash_flows", flows, "No payment falls due.")


def changes(view: View) -> None:
    view = choose_annuity(view)
    if view.rows("runs").height < 2:
        st.info("This is the first run. After the next, this page shows what moved and why.")
    else:
        view.panel("Why annuity factors moved, in all series", "change_reasons", table, NO_ANNUITY)
        moved = Axis("relative_change", "Change in the annuity factor", ".2%")
        by_age = partial(charts.bars, x=AGE, y=moved)
        view.panel("Change by age", "change_by_age", by_age, "None of these factors moved.")
        view.panel("Before and after", "changes", partial(table, decimals=4), NO_ANNUITY)
    view.panel("Runs", "runs", table, "There are none.")


def _headline(rows: pl.DataFrame) -> None:
    for column, row in zip(st.columns(rows.height), rows.iter_rows(named=True), strict=True):
        digits, unit = (2, "") if "annuity" in row["measure"] else (1, " years")
        with column.container(border=True, height="stretch", gap=None):
            label = f"{row['basis'].capitalize()} {row['measure']} at {row['age'] or 'birth'}"
            st.metric(label, f"{row['value']:.{digits}f}{unit}")
            band = ""
            if row["lower_95"] is not None:
                band = f"; 95% band {row['lower_95']:.{digits}f} to {row['upper_95']:.{digits}f}"
            st.caption(f"In {row['year']}{band}")


def _price(rows: pl.DataFrame) -> None:
    left, right = st.columns(2)
    left.metric("Present value", f"{rows['present_value'].item():,.0f}", border=True)
    right.metric("Annuity factor", f"{rows['annuity_factor'].item():.4f}", border=True)
