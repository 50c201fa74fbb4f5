"""The main results for one population and sex."""

from functools import partial

import polars as pl

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Block, Card, Cards, Panel, limits
from mortality_udfs.dashboard.panels.basis import (
    ANNUITY,
    LIFE_EXPECTANCY,
    NO_LIFE_TABLE,
    basis,
    why_unpriced,
)
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import Row


def headline(selection: Selection) -> Panel:
    """Life expectancy and the annuity factor as cards, both on the basis that is stated."""

    def show(rows: pl.DataFrame) -> list[Block]:
        cards = Cards([_card(row) for row in rows.to_dicts()])
        priced = rows.filter(measure="annuity factor").rename({"year": "valuation_year"})
        return [cards, why_unpriced(selection) if priced.is_empty() else basis(selection, priced)]

    if _changes_mortality(selection):
        return Panel(selection, "", "headline_in_scenario", show, why_unpriced(selection))
    return Panel(selection, "", "headline", show, NO_LIFE_TABLE)


def life_expectancy(selection: Selection, kind: str, age: int) -> Panel:
    """The past and the forecast of `period` or `cohort` life expectancy."""
    return Panel(
        selection.where(basis=kind, age=age),
        f"{kind.capitalize()} life expectancy at {age or 'birth'}",
        "life_expectancy",
        partial(charts.fan, x=charts.YEAR, y=LIFE_EXPECTANCY, colour=selection.colour),
        NO_LIFE_TABLE,
        "The model's own forecast, without the scenario." if _changes_mortality(selection) else "",
    )


def annuity_by_age(selection: Selection) -> Panel:
    """The annuity factor at each age, on the basis that `headline` states."""
    show = partial(charts.fan, x=charts.AGE, y=ANNUITY, colour=selection.colour)
    return Panel(
        selection, "Annuity factor by age", "annuity_factors", show, why_unpriced(selection)
    )


def _changes_mortality(selection: Selection) -> bool:
    return selection.values["scenario"] in selection.words.mortality_scenarios


def _card(row: Row) -> Card:
    form, unit = (".2f", "") if row["measure"] == "annuity factor" else (".1f", " years")
    detail = f"In {row['year']}"
    if band := limits(row, form):
        detail += f"; 80% band {band}"
    elif "without_scenario" in row:
        detail += ", in this scenario"
        if row["without_scenario"] is not None:
            detail += f"; {row['without_scenario']:{form}} without it"
    label = f"{row['basis'].capitalize()} {row['measure']} at {row['age'] or 'birth'}"
    return Card(label, f"{row['value']:{form}}{unit}", detail)
