"""What a scheme's accounts disclose: its members, the liability's parts and its sensitivities."""

from functools import partial

from mortality_udfs.dashboard.blocks import Panel, Table, money, number, text
from mortality_udfs.dashboard.panels.schemes import NOT_VALUED
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import from_code

CHANGES = {
    "discount_down": "Interest 0.5 points lower",
    "discount_up": "Interest 0.5 points higher",
    "inflation_down": "Inflation 0.5 points lower",
    "inflation_up": "Inflation 0.5 points higher",
    "one_year_longer": "Life expectancy at 65 a year longer",
}


def panels(selection: Selection) -> list[Panel]:
    """None for a run of a release that did not publish these."""
    if not selection.has("scheme_members"):
        return []
    valued = not selection.rows("scheme_liability").is_empty()
    shown = (parts, sensitivities, life_expectancy, members) if valued else (members,)
    return [panel(selection) for panel in shown]


def members(selection: Selection) -> Panel:
    """The summary of the member data. The largest pension is one member's, so it is rounded."""
    columns = [
        text("Status", "status", from_code),
        text("Sex", "sex", from_code),
        number("Members", "members", ",.0f"),
        money("Pensions a year", "pensions"),
        money("Mean", "mean_pension"),
        money("Largest, to two figures", "largest_pension"),
        number("Mean age", "mean_age", ".1f"),
    ]
    note = (
        "Set these against the administrator's totals. The dead and leavers have their age at exit."
    )
    return Panel(
        selection,
        "The members",
        "scheme_members",
        partial(Table, columns=columns),
        "There are none.",
        note,
    )


def parts(selection: Selection) -> Panel:
    """The liability by status and tranche."""
    columns = [
        text("Status", "status", from_code),
        text("Tranche", "product"),
        number("Members", "members", ",.0f"),
        money("Pensions a year", "pensions"),
        money("Liability", "liability"),
        money("Of which for spouses", "to_spouses"),
    ]
    note = "A member with several tranches counts under each."
    return Panel(
        selection,
        "The liability by status and tranche",
        "scheme_parts",
        partial(Table, columns=columns),
        NOT_VALUED,
        note,
    )


def sensitivities(selection: Selection) -> Panel:
    """The liability with one assumption changed."""
    columns = [
        text("With", "sensitivity", CHANGES.__getitem__),
        money("Liability", "liability"),
        number("Change", "change", "+.1%"),
    ]
    return Panel(
        selection,
        "Sensitivities",
        "scheme_sensitivities",
        partial(Table, columns=columns),
        NOT_VALUED,
    )


def life_expectancy(selection: Selection) -> Panel:
    """The life expectancy that the liability assumes."""
    columns = [
        text("Sex", "sex", from_code),
        number("Age now", "age", ".0f"),
        number("Years of life at 65", "life_expectancy_at_65", ".1f"),
    ]
    note = "These are the figures for the accounts. The nation's, shown elsewhere, do not value the scheme."
    return Panel(
        selection,
        "The scheme's own life expectancy",
        "scheme_life_expectancy",
        partial(Table, columns=columns),
        "The basis has no rates at 65.",
        note,
    )
