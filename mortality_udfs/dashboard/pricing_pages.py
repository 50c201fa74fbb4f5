"""The pages about life expectancy and annuities."""

import streamlit as st

from mortality_udfs.dashboard.blocks import Message
from mortality_udfs.dashboard.panels import (
    assumptions,
    comparisons,
    drivers,
    findings,
    movements,
    risks,
)
from mortality_udfs.dashboard.panels import calculator as pension
from mortality_udfs.dashboard.panels import changes as moved
from mortality_udfs.dashboard.panels import overview as results
from mortality_udfs.dashboard.panels.basis import HEADINGS, USUAL_AGE, scheme_names, usual_age
from mortality_udfs.dashboard.view import View, draw, draw_block, halves
from mortality_udfs.dashboard.words import DEFAULTS

COMPARED_POPULATIONS = 4
OLDEST_AGE = 100
PAYMENT_LIMITS, INTEREST_LIMITS = (0.0, 1e12), (-5.0, 25.0)


def choose_annuity(view: View, names: tuple[str, ...] = tuple(DEFAULTS)) -> View:
    """Ask in the sidebar for the basis, product, curve and scenario, or for those in `names`."""
    with st.sidebar:
        for name in names:
            view = view.choose(
                name, view.words.codes(name), view.words.default(name), HEADINGS[name]
            )
    return view


def choose_age(view: View) -> View:
    """Ask for one of the ages that were priced."""
    ages = view.options("annuity_ages") or [USUAL_AGE]
    return view.choose("annuity_age", ages, usual_age(view), "Age")


def overview(view: View) -> None:
    """Draw the main results, under any warnings."""
    view = choose_annuity(view).where(annuity_age=usual_age(view))
    everything = findings.everything(view)
    own = everything.filter(findings.in_series(view) | findings.IS_GENERAL)
    series = {name: view.values[name] for name in ("population", "sex")}
    warnings = findings.warning_summary(own, "the Findings page") or findings.warning_summary(
        everything, "the Findings page. They concern other populations, sexes or schemes"
    )
    for warning in [*warnings, *findings.old_data(view, **series)]:
        draw_block(warning)
    draw(results.headline(view))
    ages = view.options("life_expectancy_ages")
    oldest = max(ages, default=USUAL_AGE)
    left, right = halves()
    with left:
        draw(results.life_expectancy(view, "period", oldest))
    with right:
        draw(results.annuity_by_age(view))
    if position := drivers.position(view):
        draw_block(Message(f"{position} The Drivers page has more.", "Against the other models"))
    left, right = halves()
    with left:
        draw(results.life_expectancy(view, "cohort", oldest))
    if len(ages) > 1:
        with right:
            draw(results.life_expectancy(view, "period", ages[0]))
    st.caption(
        "A period value uses one year's death rates. A cohort value follows the life through the "
        "years to come, and so counts the improvement that is forecast. The basis, product and "
        "interest apply to the annuity factors only. Eight simulated futures in ten lie inside "
        "an 80% band."
    )


def compare(view: View) -> None:
    """Draw scenarios, sexes, populations, products and couples side by side."""
    view = choose_annuity(view)
    populations = view.rows("series")["population"].unique(maintain_order=True).to_list()
    first = list(dict.fromkeys([view.values["population"], *populations]))[:COMPARED_POPULATIONS]
    left, right = st.columns([1, 3])
    with left:
        view = choose_age(view)
    with right:
        view = view.choose_several("populations", populations, first, "Populations to compare")
    draw(comparisons.series(view))
    draw(comparisons.scenarios(view))
    draw(risks.of_annuity(view))
    draw(comparisons.products(view))
    draw(comparisons.couples(view))
    draw(comparisons.life_expectancy_by_series(view))
    st.caption(
        "The 99.5% value is exceeded in 1 simulated future in 200, over the whole life of the "
        "annuity. It is not a one-year capital requirement."
    )


def calculator(view: View) -> None:
    """Draw the value of one person's pension."""
    view = choose_annuity(view)
    priced = view.options("annuity_ages") or [USUAL_AGE]
    ages = list(range(priced[0], max(priced[-1], OLDEST_AGE) + 1))
    first, second, third = st.columns(3)
    with first:
        view = view.choose("annuity_age", ages, usual_age(view), "Age")
    with second:
        view = view.enter("payment", "Pension a year", PAYMENT_LIMITS, 10_000.0)
    with third:
        label = "Try a flat interest rate (% a year)"
        view = view.enter("flat_rate", label, INTEREST_LIMITS, None)
    if view.is_refused:
        draw_block(Message("There is no value until the entry above is mended."))
        return
    obstacle = pension.why_no_cash_flows(view)
    if view.values["annuity_age"] in priced:
        draw(pension.published_value(view))
    elif not obstacle:
        draw(pension.central_value(view))
    if obstacle:
        draw_block(Message(obstacle))
        return
    if isinstance(rate := view.values["flat_rate"], float):
        draw(pension.central_value(view.where(interest=round(rate / 100, 10))))
    left, right = halves()
    with left:
        draw(pension.survival(view))
    with right:
        draw(pension.cash_flows(view))


def changes(view: View) -> None:
    """Draw what moved and why: since the run before, and since the run that movements start from."""
    view = choose_annuity(view)
    previous = moved.previous_run(view)
    if previous is None:
        draw_block(
            Message("This is the first run. After the next, this page shows what moved and why.")
        )
        draw(moved.runs(view))
        return
    waterfalls = []
    with st.sidebar:
        view = choose_age(view)
        if names := scheme_names(view):
            waterfalls.append(movements.of_liability(view.choose("scheme", names)))
    waterfalls.append(movements.of_annuity(view))
    openings = [movements.opening_run(panel) or previous for panel in waterfalls]
    for run in sorted({*openings, previous}):
        since = view.where(since=run)
        draw_block(Message(moved.against(since)))
        draw(assumptions.what_changed(since))
        if names:
            draw(moved.liabilities(since))
        for panel, opening in zip(waterfalls, openings, strict=True):
            if opening == run:
                draw(panel)
        if run == previous:
            draw(moved.chart_by_age(since))
            draw(moved.by_age(since))
            draw(moved.reasons(since))
    draw(moved.runs(view))
