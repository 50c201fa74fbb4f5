"""The page about a pension scheme."""

import streamlit as st

from mortality_udfs.dashboard.blocks import Message
from mortality_udfs.dashboard.panels import accounts, findings, risks, schemes, what_if
from mortality_udfs.dashboard.panels.basis import scheme_names
from mortality_udfs.dashboard.pricing_pages import choose_annuity
from mortality_udfs.dashboard.view import View, draw, draw_block, halves

NO_SCHEME = (
    "This run values no scheme. Put a member file in the project's members/ folder, and run "
    "mortality build."
)


def scheme(view: View) -> None:
    """Draw a scheme's liability, risks, cash flows, experience and basis."""
    names = scheme_names(view)
    if not names:
        draw_block(Message(NO_SCHEME))
        return
    with st.sidebar:
        view = view.choose("scheme", names)
    view = choose_annuity(view, ("curve", "scenario"))
    st.text(str(view.values["scheme"]))
    own = findings.in_scheme(view)
    warnings = findings.warning_summary(
        findings.everything(view).filter(own), "the foot of this page"
    )
    for message in [*warnings, *schemes.old_reference(view), *schemes.simulation_note(view)]:
        draw_block(message)
    draw(schemes.liability(view))
    left, right = halves()
    with left:
        draw(schemes.cash_flows(view))
    with right:
        draw(schemes.risks(view))
    draw(schemes.scenarios(view))
    for panel in accounts.panels(view):
        draw(panel)
    _what_if(view)
    draw(risks.of_scheme(view))
    with st.sidebar:
        weights = view.options("scheme_weights") or ["lives"]
        view = view.choose("weight", weights, schemes.default_weight(view), "Experience by")
    draw(schemes.experience(view))
    for half, dimension in zip(halves(), schemes.FINE_DIMENSIONS, strict=True):
        with half:
            draw(schemes.experience_by(view, dimension))
    draw(schemes.parameters(view))
    draw(findings.listing(view, "Findings", own, findings.NOTHING_FOUND))


def _what_if(view: View) -> None:
    if not view.has("scheme_what_if") or (cases := view.rows("what_if_choices")).is_empty():
        return
    st.subheader(what_if.TITLE, anchor=False)
    shifts, multipliers = (each.unique().sort().to_list() for each in cases)
    left, right = halves()
    with left:
        view = view.enter(
            "discount_rate", "A flat discount rate in place of the curve, %", (-2, 20), None
        )
        view = view.enter("rate_shift", "Added to the discount rate, % points", (-5, 5), 0)
    with right:
        label = "Inflation" if len(shifts) > 1 else "Inflation (no benefit follows it)"
        view = view.choose("inflation_shift", shifts, 0.0, label, wording=what_if.inflation_words)
        view = view.choose(
            "mortality_multiplier", multipliers, 1.0, "Mortality", wording=what_if.mortality_words
        )
    if not view.is_refused:
        given = {name: view.values[name] for name in ("discount_rate", "rate_shift")}
        rates = {name: each / 100 for name, each in given.items() if isinstance(each, int | float)}
        draw(what_if.liability(view.where(**rates)))
