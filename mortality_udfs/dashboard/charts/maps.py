"""Charts of years by ages."""

from itertools import cycle
from typing import Any

import altair as alt
import polars as pl

from mortality_udfs.dashboard.charts.axes import AGE, YEAR, Axis
from mortality_udfs.dashboard.charts.layout import GRADIENT_LENGTH, HEIGHT, key_entries
from mortality_udfs.dashboard.colours import BLUE, ORANGE, PALETTE, Style

COLOUR_QUANTILE = 0.95
"""A heat map's colours stop here, or a few noisy cells would wash out all the rest."""
AGES_UP = alt.Y("age:Q", title=AGE.title, scale=alt.Scale(zero=False, nice=False))


def heat_map(rows: pl.DataFrame, value: Axis, high_is_blue: bool) -> alt.LayerChart:
    """Draw years by ages, from `age` up to `next_age`; a rule marks where `is_forecast` begins."""
    limit = value.domain[1] if value.domain else None
    limit = limit or rows[value.column].abs().quantile(COLOUR_QUANTILE) or 1
    ends = [ORANGE, "#F7F7F7", BLUE] if high_is_blue else [BLUE, "#F7F7F7", ORANGE]
    scale = alt.Scale(domain=[-limit, 0, limit], range=ends, clamp=True, interpolate="lab")
    legend = alt.Legend(
        title=value.title,
        format=value.format,
        orient="bottom",
        gradientLength=GRADIENT_LENGTH,
        titleLimit=0,
        tickCount=4,
    )
    cells = (
        alt.Chart(height=HEIGHT + 100)
        # Cells overlap a little, or seams would show between them.
        .transform_calculate(next_year="datum.year + 1.05", top="datum.next_age + 0.2")
        .mark_rect()
        .encode(
            x=YEAR.x(),
            x2="next_year:Q",
            y=AGES_UP,
            y2="top:Q",
            color=alt.Color(f"{value.column}:Q", scale=scale, legend=legend),
            tooltip=[YEAR.tip(), AGE.tip(), value.tip()],
        )
    )
    layers = [cells]
    if "is_forecast" in rows.columns:
        start = rows.filter("is_forecast").select("year").sort("year").head(1)
        layers.append(alt.Chart(start).mark_rule(strokeDash=[4, 3]).encode(x=YEAR.x()))
    # Ten thousand cells are slow as SVG.
    return alt.LayerChart(
        data=rows, layer=layers, usermeta={"embedOptions": {"renderer": "canvas"}}
    )


def cell_map(rows: pl.DataFrame, observed: pl.DataFrame) -> alt.LayerChart:
    """Mark cells by their `label`, on a grey ground of the years and ages that were `observed`.

    Both frames give rectangles as `year`, `next_year`, `age` and `next_age`.
    """
    corners: dict[str, Any] = {"x": YEAR.x(), "x2": "next_year:Q", "y": AGES_UP, "y2": "next_age:Q"}
    palette = cycle([ORANGE, *(colour for colour in PALETTE if colour != ORANGE)])
    colours = dict(zip(rows["label"].unique().sort(), palette, strict=False))
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    ground = alt.Chart(observed).mark_rect(color="#ECEEF1").encode(**corners)
    # The outline keeps a single cell visible among ten thousand.
    cells = alt.Chart().mark_rect(strokeWidth=2)
    marked = cells.encode(
        **corners,
        fill=alt.Fill("label:N", scale=scale),
        stroke=alt.Stroke("label:N", scale=scale),
        tooltip=[alt.Tooltip("label:N", title="Reason"), YEAR.tip(), AGE.tip()],
    )
    key = key_entries({label: Style(colour) for label, colour in colours.items()}, "area")
    return alt.LayerChart(data=rows, layer=[ground, marked], height=HEIGHT, usermeta={"key": key})
