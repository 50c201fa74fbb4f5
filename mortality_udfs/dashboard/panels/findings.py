"""Warnings and notes: about the data, their age, and the fits that were not made."""

import polars as pl

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Block, Message, Panel, Table, number, text
from mortality_udfs.dashboard.panels.basis import scheme_names
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import counted, from_code

USUAL_DELAY = 3
"""Years. National statistics can take this long to appear, so only older data get a warning."""
NAMED_POPULATIONS = 5
IS_WARNING = pl.col("severity").is_in(["error", "warning"])
IS_GENERAL = pl.col("population").is_null() & ~pl.col("is_of_schemes")
MOST_MESSAGES = 20
NOTHING_FOUND = "The checks found nothing to report."
WITHHELD = "The details may point to a member, so they are left to the table input_issues."


def everything(selection: Selection) -> pl.DataFrame:
    """Return all the findings, each with the scheme that it concerns, if any."""
    return _with_schemes(selection).rows("findings")


def in_series(selection: Selection) -> pl.Expr:
    """Pick the chosen population and sex's own findings, and none of a scheme that refers to it."""
    population, sex = (str(selection.values[name]) for name in ("population", "sex"))
    is_own = pl.col("population").eq_missing(population) & (pl.col("sex").fill_null(sex) == sex)
    return is_own & ~pl.col("is_of_schemes")


def in_scheme(selection: Selection) -> pl.Expr:
    """Pick the chosen scheme's findings, and those of member files that name no scheme."""
    name = str(selection.values["scheme"])
    return pl.col("is_of_schemes") & (pl.col("scheme").fill_null(name) == name)


def listing(selection: Selection, title: str, picked: pl.Expr, empty: str) -> Panel:
    """The findings that are `picked`, in full."""

    def show(rows: pl.DataFrame) -> list[Block]:
        rows = rows.filter(picked).drop("is_of_schemes", "is_of_members")
        return listed(rows) or [Message(empty)]

    return Panel(_with_schemes(selection), title, "findings", show, empty)


def places(selection: Selection) -> Panel:
    """The number of warnings and notes in each series and scheme that has any."""
    place = pl.coalesce(
        pl.format("Scheme: {}", "scheme"),
        pl.when("is_of_schemes").then(pl.lit("Member files")),
        pl.format("{}, {}", "population", pl.col("sex").fill_null("every sex")),
        pl.lit("The whole run"),
    )

    def show(rows: pl.DataFrame) -> Block:
        counts = rows.group_by(place=place).agg(
            warnings=IS_WARNING.sum(), notes=(~IS_WARNING).sum(), _own=in_series(selection).any()
        )
        columns = [text("Place", "place"), number("Warnings", "warnings", ",d")]
        columns.append(number("Notes", "notes", ",d"))
        counts = counts.sort("warnings", "place", descending=[True, False])
        return Table(counts, columns, lambda row: row["_own"])

    return Panel(
        _with_schemes(selection), "Where the findings are", "findings", show, NOTHING_FOUND
    )


def listed(rows: pl.DataFrame) -> list[Block]:
    """Show the first findings as messages, and if there are many, all of them as a table."""
    blocks: list[Block] = [*as_messages(rows.head(MOST_MESSAGES))]
    if rows.height > MOST_MESSAGES:
        blocks.append(
            f"These are the first {MOST_MESSAGES} of {rows.height}. The table has them all."
        )
        names = [name for name in ("code", "file", "line", "message") if name in rows.columns]
        blocks.append(Table(rows, [text(from_code(name), name) for name in names]))
    return blocks


def _with_schemes(selection: Selection) -> Selection:
    return selection.where(schemes=tuple(scheme_names(selection)))


def as_messages(rows: pl.DataFrame) -> list[Message]:
    """Turn rows with a `message` into messages, headed by their `code`, `file` and `line`."""
    found = []
    for row in rows.to_dicts():
        line = row.get("line") and f"line {row['line']}"
        parts = [from_code(row.get("code") or ""), row.get("heading"), row.get("file"), line]
        is_warning = row.get("severity") in ("error", "warning")
        heading = " · ".join(part for part in parts if part)
        found.append(Message(row["message"], heading, "warning" if is_warning else "note"))
    return found


def by_kind(rows: pl.DataFrame, most: int) -> list[Message]:
    """Gather findings into one message for each kind, with the first `most` and a count of the rest."""
    place = pl.concat_str("file", pl.format("line {}", "line"), separator=", ", ignore_nulls=True)
    placed = pl.when(place != "").then(pl.format("{}: {}", place, "message")).otherwise("message")
    found = []
    for (severity, code), kind in rows.group_by("severity", "code", maintain_order=True):
        lines = kind.select(placed.unique(maintain_order=True)).to_series().to_list()
        if len(lines) > most:
            lines[most:] = [f"The table input_issues has {len(lines) - most:,} more."]
        heading = from_code(code) + (f" ({kind.height:,})" if kind.height > 1 else "")
        if len(lines) > 1:
            lines = [f"• {line}" for line in lines]
        found.append(
            Message("\n".join(lines), heading, "note" if severity == "info" else "warning")
        )
    return found


def without_members(rows: pl.DataFrame) -> pl.DataFrame:
    """Keep only the kind of each finding that may point to one member."""
    return rows.with_columns(
        message=pl.when("is_of_members").then(pl.lit(WITHHELD)).otherwise("message"),
        file=pl.when(~pl.col("is_of_members")).then("file"),
        line=pl.when(~pl.col("is_of_members")).then("line"),
    )


def old_data(selection: Selection, **series: object) -> list[Message]:
    """Warn of forecasts from data that end years ago, in the `series` given or in all."""
    rows = selection.rows("data_years").filter(pl.col("years_ago") > USUAL_DELAY, **series)
    if rows.is_empty():
        return []
    ends = rows.sort("last_year", "population").unique(
        "population", keep="first", maintain_order=True
    )
    sentences = [
        f"The data fitted for {row['population']} end in {row['last_year']}, {row['years_ago']} years ago."
        for row in ends.head(NAMED_POPULATIONS).to_dicts()
    ]
    if (others := ends.height - NAMED_POPULATIONS) > 0:
        sentences.append(f"Those of {others} more end over {USUAL_DELAY} years ago.")
    sentences.append("Nothing that has happened since is in these figures.")
    return [Message(" ".join(sentences), "Old data", "warning")]


def warning_summary(rows: pl.DataFrame, place: str) -> list[Message]:
    """Count the warnings among findings, by kind, and point to the `place` that lists them."""
    kinds = rows.filter(IS_WARNING).group_by("code", maintain_order=True).len()
    if kinds.is_empty():
        return []
    listed = ", ".join(f"{from_code(code).lower()} ({count})" for code, count in kinds.rows())
    heading = f"{counted(int(kinds['len'].sum()), 'finding')} to look at"
    return [Message(f"{from_code(listed)}. See {place}.", heading, "warning")]


def missing_fit(selection: Selection) -> list[Message]:
    """Warn if the chosen model has no forecast for the chosen series."""
    heading = "This model has no forecast for this population and sex"
    outcomes = {"skipped": "was skipped", "failed": "failed"}
    return [
        Message(f"The fit {outcomes[status]}: {reason}", heading, "warning")
        for status, reason in selection.rows("missing_fit").rows()
    ]


def missing_fits(selection: Selection) -> Panel:
    """The fits that failed or were skipped, in all series."""

    def show(rows: pl.DataFrame) -> list[Block]:
        found: list[Block] = []
        for row in rows.to_dicts():
            others = f" and {row['series'] - 1} more" if row["series"] > 1 else ""
            model = selection.words.short("model", row["model"])
            heading = f"{model} {row['status']} for {row['first_series']}{others}"
            matters = row["status"] == "failed" or row["model"] == selection.values["model"]
            found.append(Message(row["reason"], heading, "warning" if matters else "note"))
        return found

    return Panel(selection, "Fits that were not made", "missing_fits", show, "Every fit was made.")


def set_aside(selection: Selection) -> Panel:
    """A map of the cells that screening left out of the fits."""

    def show(rows: pl.DataFrame) -> list[Block]:
        labelled = rows.with_columns(label=pl.Series([from_code(code) for code in rows["code"]]))
        cells = counted(rows.select("year", "age").n_unique(), "cell")
        return [
            f"Grey is the data. The fits leave out what is marked: {cells}.",
            charts.cell_map(labelled, selection.rows("observed_extent")),
        ]

    empty = "No cell of this population and sex was set aside."
    return Panel(selection, "Cells set aside", "set_aside", show, empty, needs="set_aside_cells")


def counts(selection: Selection) -> Panel:
    """The number of findings of each kind, in all the data."""
    columns = [
        text(
            "Severity",
            "severity",
            lambda severity: "Note" if severity == "info" else from_code(severity),
        ),
        text("Kind", "code", from_code),
        text("Code, for mortality_accept and SQL", "code"),
        number("Findings", "findings", ",d"),
        number("Populations", "populations", ",d"),
    ]
    return Panel(
        selection,
        "In all the data",
        "finding_counts",
        lambda rows: Table(rows, columns, lambda row: row["severity"] != "info"),
        NOTHING_FOUND,
    )
