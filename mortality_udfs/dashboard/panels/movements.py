"""A value's steps from an earlier run to this one, as a waterfall."""

import polars as pl

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Block, Column, Panel, Table, figure, number, text
from mortality_udfs.dashboard.charts import MONEY, Axis
from mortality_udfs.dashboard.panels.assumptions import basis_since
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import Row

STEPS = {
    "opening": "Before",
    "time": "A later valuation year",
    "interest": "Interest earned",
    "benefits_paid": "Benefits paid",
    "deaths": "Deaths, against those expected",
    "other_experience": "Other changes in the members",
    "mortality": "Mortality assumptions",
    "discount": "Interest rates",
    "inflation": "Inflation",
    "terms": "Terms of the products",
    "unsplit": "All causes together",
    "closing": "After",
}
LEVELS = ("opening", "closing")
UNSPLIT = (
    "The move cannot be split: the earlier run kept no basis that can value today's lives, or its "
    "valuation date is later."
)


def of_liability(selection: Selection) -> Panel:
    """From a scheme's liability in the opening run to today's."""
    axis = Axis("amount", selection.words.with_currency("Liability"), MONEY)
    subject = {"Scheme": str(selection.values["scheme"])}
    return _waterfall(selection, "liability", axis, subject, ("product", "model", "basis"))


def of_annuity(selection: Selection) -> Panel:
    """From a cohort annuity factor in the opening run to today's."""
    life = "{population}, {sex}, aged {annuity_age}".format_map(selection.values)
    axis = Axis("amount", "Annuity factor", ".4f")
    return _waterfall(selection.where(basis="cohort"), "annuity", axis, {"Life": life}, ())


def opening_run(panel: Panel) -> int | None:
    """Return the run that a waterfall starts from, if there is one."""
    if not panel.is_available:
        return None
    return next(iter(panel.selection.rows(panel.query)["opening_run"]), None)


def has_moved(panel: Panel) -> bool:
    """Tell whether a waterfall has a step."""
    return (
        opening_run(panel) is not None and not _moves(panel.selection.rows(panel.query)).is_empty()
    )


def _moves(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(~pl.col("step").is_in(LEVELS), pl.col("amount") != 0)


def _waterfall(
    selection: Selection, kind: str, axis: Axis, subject: dict[str, str], varying: tuple[str, ...]
) -> Panel:
    def amount(row: Row) -> str:
        return figure(row["amount"], axis.format if row["step"] in LEVELS else f"+{axis.format}")

    def show(rows: pl.DataFrame) -> list[Block]:
        stated = basis_since(selection.where(since=rows["opening_run"][0]), varying, subject)
        moves, opening = _moves(rows), rows["amount"][0]
        if moves.is_empty():
            return [stated, f"It is {opening:{axis.format}}, as it was."]
        share = pl.col("amount") / pl.lit(opening or None, pl.Float64)
        rows = pl.concat([rows.head(1), moves, rows.tail(1)]).with_columns(
            share_of_opening=pl.when(~pl.col("step").is_in(LEVELS)).then(share),
            _label=pl.col("step").replace(STEPS),
        )
        columns = [
            text("Step", "_label"),
            Column(axis.title, amount, is_number=True),
            number("Of the value before", "share_of_opening", "+.2%"),
        ]
        note = UNSPLIT if "unsplit" in rows["step"] else "Steps that moved nothing are left out."
        table = Table(rows, columns, lambda row: row["step"] in LEVELS)
        return [stated, charts.waterfall(rows, axis, "_label"), table, note]

    table = f"{kind}_movements"
    title = f"Why the {'annuity factor' if kind == 'annuity' else kind} moved"
    return Panel(selection, title, table, show, "No earlier run valued this choice.", needs=table)
