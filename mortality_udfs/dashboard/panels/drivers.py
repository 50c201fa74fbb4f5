"""What drives a forecast: its starting level, its trend, and for the ensemble their sources."""

import json
from functools import partial

import polars as pl

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Block, Message, Panel, Table, number, text
from mortality_udfs.dashboard.charts import AGE, YEAR, Axis
from mortality_udfs.dashboard.colours import DASH_DOT, DASHED, DOTTED, GREY, Style, tint
from mortality_udfs.dashboard.panels.basis import (
    LIFE_EXPECTANCY,
    NO_LIFE_TABLE,
    basis,
    why_unpriced,
)
from mortality_udfs.dashboard.panels.comparisons import by_model, model_column
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import Row, Words, percent, years

IMPROVEMENT = Axis("improvement", "Yearly fall in the death rate", ".2%")
TREND_METHODS = ("ensemble", "recent_trend")
OWN_MEMBERS = {
    "recent_product_ratio": "a product-ratio model whose trend never fades",
    "recent_functional": "a functional model whose trend never fades",
}
SMALLEST_EXCESS = 0.0005
"""A smaller one would be written as 0.0%."""


def method_of(selection: Selection) -> str:
    """Return the chosen model's method, or nothing if it was not fitted."""
    return str(selection.rows("model_notes")["method"].first() or "")


def position(selection: Selection) -> str:
    """Say how the chosen model's price stands against the other models', and why."""
    rows, model = selection.rows("price_parts"), selection.values["model"]
    own, others = rows.filter(model=model), rows.filter(pl.col("model") != model)
    if own.is_empty() or others.is_empty():
        return ""
    price, prices = own["annuity_factor"].item(), others["annuity_factor"].sort()
    # Rounded first, so that the two parts add up as they are written.
    gap, level = (
        round(own[part].item() - others[part].mean(), 2)
        for part in ("annuity_factor", "without_improvement")
    )
    rank = "between the other models'"
    if price > prices[-1]:
        rank = "the highest of any model"
    elif price < prices[0]:
        rank = "the lowest of any model"
    others_give = f"The other gives {prices[0]:.2f}"
    if len(prices) > 1:
        others_give = f"The other {len(prices)} give {prices[0]:.2f} to {prices[-1]:.2f}"
    sentences = [
        f"This model's cohort annuity factor at {selection.values['annuity_age']} is {price:.2f}, "
        f"{rank}. {others_give}. It is {abs(gap):.2f} {'above' if gap >= 0 else 'below'} their mean: "
        f"{level:+z.2f} from the death rates that it starts with, and {gap - level:+z.2f} from the "
        "improvement that it forecasts."
    ]
    fit = selection.rows("model_notes").row(0, named=True)
    if fit["method"] == "ensemble" and not json.loads(fit["options"]).get("members"):
        sentences.append("The ensemble is not a blend of those models: it has members of its own.")
    return " ".join(sentences)


def price_parts(selection: Selection) -> Panel:
    """Each model's price, split into its starting level and its improvement."""
    columns = [
        model_column(selection),
        number("Without improvement (period)", "without_improvement"),
        number("Added by improvement", "from_improvement", "+.2f"),
        number("Cohort annuity factor", "annuity_factor"),
    ]

    def show(rows: pl.DataFrame) -> list[Block | None]:
        table = Table(rows, columns, lambda row: row["model"] == selection.values["model"])
        return [position(selection) or None, basis(selection, rows, ("model", "basis")), table]

    title = f"Why the models' prices at {selection.values['annuity_age']} differ"
    return Panel(selection, title, "price_parts", show, why_unpriced(selection))


def jump_off(selection: Selection) -> Panel:
    """The last observed years, and where each model's forecast starts."""
    return Panel(
        selection,
        "The jump-off",
        "jump_off",
        partial(by_model, selection, x=YEAR, y=LIFE_EXPECTANCY),
        "There is no life expectancy at 65 here.",
        "Period life expectancy at 65, where the data end and the forecasts start.",
    )


def improvement_met(selection: Selection) -> Panel:
    """The falls in mortality that make up each model's `from_improvement` in `price_parts`."""
    reached = Axis("age", "Age reached (years)", "d")
    return Panel(
        selection,
        "The improvement that each price counts",
        "improvement_met",
        partial(by_model, selection, x=reached, y=Axis("fall", "Fall in the death rate", ".1%")),
        NO_LIFE_TABLE,
        f"For a life aged {selection.values['annuity_age']}: how far the rate at each later age has "
        "fallen from the valuation year's by the time it is reached. That includes the fading of "
        "any shock, and no scenario.",
    )


def steps(selection: Selection) -> Panel:
    """The recent trend's ingredients at pensioners' ages, in words."""

    def show(rows: pl.DataFrame) -> list[Block]:
        row = rows.row(0, named=True)
        described = pl.DataFrame(_steps(row, selection.words), ["driver", "text"], orient="row")
        heading = f"At ages {row['first_age']} to {row['last_age']}"
        return [Table(described, [text("Driver", "driver"), text(heading, "text")])]

    empty = "This model does not follow the recent trend at ages 65 to 84."
    return Panel(selection, "What drives it", "drivers", show, empty, needs="ensemble_drivers")


def trend_sources(selection: Selection) -> Panel:
    """The recent trend by age, with what it blends and the long-term rate that it fades to."""
    light = tint(GREY, 0.6)
    sources = {
        "recent_improvement": ("Recent trend (the blend)", Style(selection.colour)),
        "long_term_improvement": ("Long-term rate", Style(selection.colour, DASHED)),
        "own_improvement": ("Own data", Style(GREY)),
        "other_sex_improvement": ("The other sex", Style(light, DOTTED)),
        "borrowed_improvement": ("Borrowed", Style(light, DASH_DOT)),
    }

    def show(rows: pl.DataFrame) -> Block:
        names = {source: name for source, (name, _) in sources.items()}
        styles = dict(sources[source] for source in sources if source in rows["source"])
        rows = rows.with_columns(label=pl.col("source").replace_strict(names))
        return charts.lines(rows, AGE, IMPROVEMENT, "label", styles)

    return Panel(
        selection,
        "The recent trend and the long-term rate, by age",
        "trend_sources",
        show,
        "This model does not follow the recent trend at ages 40 to 100.",
        needs="ensemble_drivers",
    )


def shocks(selection: Selection) -> Panel:
    """The years that were treated as shocks."""
    return Panel(
        selection,
        "Shock years",
        "shocks",
        lambda rows: [Message(message) for message in rows["message"]],
        "No year was treated as a shock.",
    )


def model_notes(selection: Selection) -> Panel:
    """What the chosen fit reports: an ensemble's members, and the populations it borrowed from."""
    return Panel(
        selection,
        "Notes on this fit",
        "model_notes",
        lambda rows: Message(rows["notes"].item() or "It has nothing to report."),
        "",
    )


def _steps(row: Row, words: Words) -> list[tuple[str, str]]:
    start = f"The forecast starts from smoothed rates for {row['year']}"
    if (gap := row["jump_off_against_observed"]) is not None:
        start += f", {abs(gap):.1%} {'above' if gap > 0 else 'below'} those observed"
    own = f"Mortality in these data has lately improved by {row['own_improvement']:.2%} a year"
    if row["other_sex_improvement"] is not None:
        own += f", and the other sex's by {row['other_sex_improvement']:.2%}"
    borrowed = "Nothing is borrowed from other populations."
    if row["borrowed_improvement"] is not None:
        borrowed = f"The median of the populations in the data is {row['borrowed_improvement']:.2%} a year."
    excesses = [
        f"A {kind} excess of {row[f'{kind}_excess']:.1%} {fate}."
        for kind, fate in (("passing", "fades from the forecast"), ("lasting", "stays in it"))
        if abs(row[f"{kind}_excess"] or 0) >= SMALLEST_EXCESS
    ]
    found = [
        ("Jump-off", f"{start}."),
        ("Own trend", f"{own}."),
        ("Borrowed", borrowed),
        (
            "Recent trend",
            f"Blended, these start the forecast at {row['recent_improvement']:.2%} a year.",
        ),
        (
            "Long-term rate",
            f"That fades to {row['long_term_improvement']:.2%} a year. The gap halves every "
            f"{years(row['fade_half_life'])}.",
        ),
        ("Shocks", " ".join(excesses) or "No excess from a shock enters the forecast."),
    ]
    if row["other_members_improvement"] is not None:
        names = row["other_members"].split(", ")
        others = " and ".join(OWN_MEMBERS.get(name) or words.short("model", name) for name in names)
        members = (
            f"The recent trend has a weight of {percent(row['recent_trend_weight'])}. The rest goes to "
            f"{others}, at {row['other_members_improvement']:.2%} a year."
        )
        found.append(("Other members", members))
    result = (
        f"Over the first 10 years mortality improves by {row['forecast_improvement']:.2%} a year, "
        "apart from any passing excess."
    )
    return [*found, ("Result", result)]
