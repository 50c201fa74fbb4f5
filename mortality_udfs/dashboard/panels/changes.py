"""Values in this run beside those of the run `$since`. For annuities that is the run before."""

from functools import cache, partial

import polars as pl

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Block, Column, Panel, Table, money, number, text
from mortality_udfs.dashboard.panels.assumptions import basis_since, name_since
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import Row, from_code

NOT_PRICED = "Neither run priced this choice."
BEFORE_AND_AFTER = [
    text("Valued in", "valued_in"),
    number("Before", "before", ".4f"),
    number("After", "after", ".4f"),
    number("Change", "relative_change", "+.2%"),
    number("In life expectancy (years)", "life_expectancy_change", "+.2f"),
    text("Cause", "reason", from_code),
]


def previous_run(selection: Selection) -> int | None:
    """Return the number of the run before this one."""
    return next(iter(selection.options("runs")[1:]), None)


def against(selection: Selection) -> str:
    """Name the run `$since`."""
    run = selection.rows("runs").filter(run=selection.values["since"])
    days = "".join(f", published {day:%Y-%m-%d}" for day in run["published_at"])
    return f"Against run {selection.values['since']}{days}."


def reasons(selection: Selection) -> Panel:
    """The number of annuity factors that moved for each cause, in all series."""
    columns = [
        text("Cause", "reason", from_code),
        number("Annuity factors", "annuity_factors", ",d"),
        number("Populations", "populations", ",d"),
        number("Largest change", "largest_change", "+.2%"),
    ]
    title, show = "Why annuity factors moved, in all series", partial(Table, columns=columns)
    return Panel(selection, title, "change_reasons", show, "Neither run priced an annuity.")


def by_series(selection: Selection) -> Panel:
    """One annuity before and after, in every series and on every curve."""
    title = f"Annuity factors at {selection.values['annuity_age']}"
    first = [text("Population", "series"), _named(selection, "Interest", "curve")]
    show = partial(_before_and_after, selection, first, ("curve",))
    return Panel(selection, title, "changes_by_series", show, NOT_PRICED)


def by_age(selection: Selection) -> Panel:
    """The chosen series' annuity before and after, at every age."""
    show = partial(_before_and_after, selection, [number("Age", "age", "d")], ())
    return Panel(selection, "Before and after", "changes", show, NOT_PRICED)


def chart_by_age(selection: Selection) -> Panel:
    """The relative change in the chosen series' annuity."""
    moved = charts.Axis("relative_change", "Change in the annuity factor", ".2%")
    show = partial(charts.bars, x=charts.AGE, y=moved, colour=selection.colour)
    return Panel(selection, "Change by age", "change_by_age", show, "None of these factors moved.")


def liabilities(selection: Selection) -> Panel:
    """Each scheme's liability before and after, on every curve and scenario."""

    def moved(name: str, form: str) -> Column:
        def cell(row: Row) -> str:
            values = [value for value in (row[f"previous_{name}"], row[name]) if value is not None]
            return " to ".join(f"{value:{form}}" for value in dict.fromkeys(values))

        return Column(from_code(name), cell)

    def is_chosen(row: Row) -> bool:
        return all(row[kind] == selection.values[kind] for kind in ("curve", "scenario"))

    def show(rows: pl.DataFrame) -> Block:
        columns = [
            text("Scheme", "scheme"),
            _named(selection, "Interest", "curve"),
            _named(selection, "Scenario", "scenario"),
            moved("valuation_date", "%Y-%m-%d"),
            moved("members", ",d"),
            money("Before", "before"),
            money("After", "after"),
            number("Change", "relative_change", "+.2%"),
        ]
        return Table(rows, columns, is_chosen)

    empty = "Neither run valued a scheme."
    return Panel(
        selection, "Liabilities", "liability_changes", show, empty, needs="liability_history"
    )


def runs(selection: Selection) -> Panel:
    """The published runs, newest first."""

    def show(rows: pl.DataFrame) -> Table:
        columns = [
            number("Run", "run", "d"),
            text("Published (UTC)", "published_at", "{:%Y-%m-%d %H:%M}".format),
            text("Version", "version"),
            text("Headline model", "headline_model", partial(selection.words.short, "model")),
            text("Hash of the data", "data_hash"),
            text("Hash of the assumptions", "assumptions_hash"),
        ]
        if "target" in rows.columns:
            columns.append(text("dbt target", "target"))
        return Table(rows, columns)

    return Panel(selection, "Runs", "runs", show, "There are none.")


def _named(selection: Selection, heading: str, kind: str) -> Column:
    return text(heading, kind, cache(partial(name_since, selection, kind)))


def _before_and_after(
    selection: Selection, first: list[Column], varying: tuple[str, ...], rows: pl.DataFrame
) -> list[Block]:
    return [basis_since(selection, varying), Table(rows, [*first, *BEFORE_AND_AFTER])]
