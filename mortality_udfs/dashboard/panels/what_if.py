"""A scheme's liability on the reader's own interest, inflation and mortality, from published totals."""

import polars as pl

from mortality_udfs.dashboard.blocks import Block, Card, Cards, Panel, figure
from mortality_udfs.dashboard.panels.schemes import NOT_VALUED
from mortality_udfs.dashboard.queries import Selection

TITLE = "What if"
FIGURES = 4
"""Yearly totals support no more significant figures than these."""


def inflation_words(shift: float) -> str:
    if not shift:
        return "As valued"
    return f"{100 * abs(shift):.1f} points {'higher' if shift > 0 else 'lower'}"


def mortality_words(multiplier: float) -> str:
    if multiplier == 1:
        return "As valued"
    return f"{abs(multiplier - 1):.0%} {'heavier' if multiplier > 1 else 'lighter'}"


def liability(selection: Selection) -> Panel:
    """At `$discount_rate` or on the curve, plus `$rate_shift`, under one case of `scheme_what_if`."""

    def show(rows: pl.DataFrame) -> list[Block]:
        row, named = rows.row(0, named=True), selection.words.with_currency
        rounded, before = (float(f"{row[n]:.{FIGURES}g}") for n in ("liability", "as_valued"))
        cards = [
            Card(named("Liability would be about"), f"{rounded:,.0f}", f"As valued, {before:,.0f}"),
            Card("Change", figure(row["change"], "+.1%"), "From the liability as valued"),
        ]
        return [Cards(cards), "For a figure to sign, with its band, add a row to scenarios.csv."]

    return Panel(selection, "", "what_if", show, NOT_VALUED)
