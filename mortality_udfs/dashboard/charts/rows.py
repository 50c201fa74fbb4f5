"""Charts with one named row under another.

A long name stands above its row, so that the plot keeps the whole width. Columns that only serve
the drawing start with `_`, and stay out of downloads.
"""

import altair as alt
import polars as pl

from mortality_udfs.dashboard.charts.axes import Axis
from mortality_udfs.dashboard.charts.layout import key_entries
from mortality_udfs.dashboard.colours import BLUE, GREY, ORANGE, TEXT, Style

ROW_HEIGHT, NAME_HEIGHT, BAR_HEIGHT = 26, 16, 14
WIDEST_FONT = 1.2
"""The report's text is measured as Arial. A reader who lacks that may see DejaVu Sans."""
SHORT_NAME = 7
"""Letters. Years and age bands stand beside their rows."""


def intervals(
    rows: pl.DataFrame,
    x: Axis,
    by: str = "model",
    styles: dict[str, Style] | None = None,
    colour: str = BLUE,
) -> alt.LayerChart:
    """Draw each row's central value within whichever bands it has, and its 99.5% value as a tick.

    The rows take their colours from `styles`, or else are all in `colour`.
    """
    colours = [styles[name].colour if styles else colour for name in rows[by]]
    base = alt.Chart().encode(color=alt.Color("_colour:N", scale=None))
    layers = [
        base.mark_bar(size=BAR_HEIGHT, opacity=opacity).encode(
            x=_across(x, f"lower_{level}"), x2=f"upper_{level}:Q"
        )
        for level, opacity in ((95, 0.2), (80, 0.3))
        if f"lower_{level}" in rows.columns
    ]
    if "upper_99_5" in rows.columns:
        tick = base.mark_tick(size=BAR_HEIGHT, thickness=2)
        layers.append(tick.encode(x=_across(x, "upper_99_5")))
    tips = [alt.Tooltip(f"{by}:N", title="Row"), x.tip()]
    tips += x.band_tips() if "lower_80" in rows.columns else []
    centre = base.mark_circle(size=90, opacity=1).encode(x=_across(x, x.column), tooltip=tips)
    return _named_rows(rows.with_columns(_colour=pl.Series(colours)), by, [*layers, centre])


def named_bars(rows: pl.DataFrame, x: Axis, by: str, colour: str = BLUE) -> alt.LayerChart:
    """Draw one bar across the page for each value of `by`."""
    bars = alt.Chart().mark_bar(size=BAR_HEIGHT, color=colour)
    return _named_rows(rows, by, [bars.encode(x=x.x().scale(zero=True), tooltip=[x.tip()])])


def waterfall(rows: pl.DataFrame, x: Axis, by: str) -> alt.LayerChart:
    """Draw the steps from the first row's value to the last's, each starting where the last ended.

    The two values are dots, not bars, since the axis leaves out zero so that small steps show.
    """
    amount, position = pl.col(x.column), pl.int_range(pl.len())
    is_level = (position == 0) | (position == pl.len() - 1)
    reached = pl.when(position == pl.len() - 1).then(amount).otherwise(amount.cum_sum())
    rising = pl.when(amount > 0).then(pl.lit(ORANGE)).otherwise(pl.lit(BLUE))
    rows = rows.with_columns(_is_level=is_level, _end=reached, _colour=rising)
    names = [
        f"{name}: {value:{'' if level else '+'}{x.format}}"
        for name, value, level in rows.select(by, x.column, "_is_level").rows()
    ]
    rows = rows.with_columns(_name=pl.Series(names), _start=pl.col("_end").shift(1))
    rows = rows.with_columns(_next=pl.col("_name").shift(-1))
    base = alt.Chart().encode(x=_across(x, "_end"))
    joins = base.transform_filter("isValid(datum._next)").mark_rule(color="#B8BEC7")
    steps = base.transform_filter("!datum._is_level").mark_bar(size=BAR_HEIGHT, strokeWidth=1)
    colour = {"field": "_colour", "type": "nominal", "scale": None}
    levels = base.transform_filter("datum._is_level").mark_circle(size=130, color=GREY, opacity=1)
    layers = [joins.encode(y2="_next:N"), steps.encode(x2="_start:Q", fill=colour, stroke=colour)]
    key = key_entries({"Rise": Style(ORANGE), "Fall": Style(BLUE)}, "area")
    return _named_rows(rows, "_name", [*layers, levels]).properties(usermeta={"key": key})


def _across(axis: Axis, column: str) -> alt.X:
    scale = alt.Scale(zero=False, nice=False, padding=14)
    return Axis(column, axis.title, axis.format).x().scale(scale)


def _named_rows(rows: pl.DataFrame, by: str, layers: list[alt.Chart]) -> alt.LayerChart:
    names = rows[by].to_list()
    is_beside = max(map(len, names)) <= SHORT_NAME
    axis = alt.Axis(labelOverlap=False, ticks=False) if is_beside else None
    y = alt.Y(f"{by}:N", title=None, scale=alt.Scale(domain=names), axis=axis)
    if not is_beside:
        above = alt.Chart().mark_text(
            align="left",
            dy=-NAME_HEIGHT,
            fontSize=12,
            color=TEXT,
            limit=alt.expr(f"width / {WIDEST_FONT}"),
        )
        # The line leads the eye from a name to marks that lie far from it.
        track = alt.Chart().mark_rule(color="#D5D9DE", strokeDash=[1, 2])
        layers = [track, *layers, above.encode(x=alt.value(0), text=f"{by}:N")]
    height = rows.height * (ROW_HEIGHT if is_beside else ROW_HEIGHT + NAME_HEIGHT)
    return alt.LayerChart(data=rows, layer=[layer.encode(y=y) for layer in layers], height=height)
