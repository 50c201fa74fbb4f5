"""Charts along years or ages: lines, fans and bars."""

import altair as alt
import polars as pl

from mortality_udfs.dashboard.charts.axes import AGE, YEAR, Axis
from mortality_udfs.dashboard.charts.layout import GRADIENT_LENGTH, HEIGHT, key_entries, rows_of
from mortality_udfs.dashboard.colours import (
    BAND_STRENGTHS,
    BLUE,
    GREY,
    ORANGE,
    Style,
    nth_style,
    tint,
)

FEW_POINTS = 5
"""A line this short also shows its points."""
SET_ASIDE = "Set aside by screening, and not fitted"


def fan(rows: pl.DataFrame, x: Axis, y: Axis, colour: str = BLUE) -> alt.LayerChart:
    """Draw a line within its 80% and 95% bands. Rows that have no bands are history.

    A row with `is_set_aside` is a cross, which the line passes by.
    """
    base = alt.Chart(height=HEIGHT).encode(x=x.x())
    past = "!isValid(datum.lower_95)"
    drawn = {"History": Style(GREY)} if rows["lower_95"].has_nulls() else {}
    drawn["Central"] = Style(colour)
    filled = {f"{level}% band": Style(tint(colour, BAND_STRENGTHS[level])) for level in (80, 95)}
    by_part = alt.Color("part:N", scale=_colours(drawn | filled), title=None)
    bands = [
        base.transform_filter(f"!{past}")
        .transform_calculate(part=f"'{level}% band'")
        .mark_area(opacity=1)
        .encode(y=y.y(f"lower_{level}"), y2=f"upper_{level}:Q", color=by_part)
        for level in (95, 80)
    ]
    centre = (
        base.transform_filter("!datum.is_set_aside")
        .transform_calculate(part=f"{past} ? 'History' : 'Central'")
        .encode(y=y.y(), color=by_part)
    )
    points = centre.mark_circle(size=60, opacity=0 if rows.height > FEW_POINTS else 1)
    layers = [*bands, centre.mark_line(), points.encode(tooltip=[x.tip(), y.tip(), *y.band_tips()])]
    key = key_entries(drawn) + key_entries(filled, "area")
    return _with_crosses(alt.LayerChart(data=rows, layer=layers, usermeta={"key": key}), x, y)


def lines(
    rows: pl.DataFrame,
    x: Axis,
    y: Axis,
    by: str | None = None,
    styles: dict[str, Style] | None = None,
    colour: str = BLUE,
) -> alt.Chart:
    """Draw one line in `colour`, or one for each value of `by` in its own colour and dashes."""
    is_short = rows[x.column].n_unique() <= FEW_POINTS
    chart: alt.Chart = alt.Chart(rows, height=HEIGHT).mark_line(color=colour, point=is_short)
    chart = chart.encode(x=x.x(), y=y.y(), tooltip=[x.tip(), y.tip()])
    if by is None:
        return chart
    styles = styles or {
        name: nth_style(n) for n, name in enumerate(rows[by].unique(maintain_order=True))
    }
    dashes = alt.Scale(domain=list(styles), range=[list(style.dash) for style in styles.values()])
    return chart.properties(usermeta={"key": key_entries(styles)}).encode(
        color=alt.Color(f"{by}:N", scale=_colours(styles), title=None),
        strokeDash=alt.StrokeDash(f"{by}:N", scale=dashes, title=None),
        tooltip=[alt.Tooltip(f"{by}:N", title="Line"), x.tip(), y.tip()],
    )


def rainbow(rows: pl.DataFrame, y: Axis, x: Axis = AGE) -> alt.LayerChart:
    """Draw one curve over age for each year, coloured in order of time, and cross what `is_set_aside`."""
    years = alt.Legend(
        title=YEAR.title, format="d", orient="bottom", gradientLength=GRADIENT_LENGTH
    )
    curves = (
        alt.Chart(height=HEIGHT + 40)
        .transform_filter("!datum.is_set_aside")
        .mark_line(strokeWidth=1)
        .encode(
            x=x.x(),
            y=y.y(),
            color=alt.Color("year:Q", scale=alt.Scale(scheme="viridis"), legend=years),
            detail="year:N",
            tooltip=[YEAR.tip(), AGE.tip(), y.tip()],
        )
    )
    return _with_crosses(alt.LayerChart(data=rows, layer=[curves], usermeta={"key": []}), x, y)


def bars(rows: pl.DataFrame, x: Axis, y: Axis, colour: str = BLUE) -> alt.Chart:
    """Draw one bar for each whole value of `x`."""
    chart: alt.Chart = (
        alt.Chart(rows, height=HEIGHT)
        .transform_calculate(left=f"datum.{x.column} - 0.4", right=f"datum.{x.column} + 0.4")
        .mark_rect(color=colour)
        .encode(
            x=Axis("left", x.title, x.format).x(),
            x2="right:Q",
            y=y.y().scale(zero=True),
            y2=alt.datum(0),
            tooltip=[x.tip(), y.tip()],
        )
    )
    return chart


def _colours(styles: dict[str, Style]) -> alt.Scale:
    return alt.Scale(domain=list(styles), range=[style.colour for style in styles.values()])


def _with_crosses(chart: alt.LayerChart, x: Axis, y: Axis) -> alt.LayerChart:
    if any(rows_of(chart).get_column("is_set_aside", default=[])):
        crosses = (
            alt.Chart()
            .transform_filter("datum.is_set_aside")
            .mark_point(shape="M-1,-1L1,1M-1,1L1,-1", color=ORANGE, size=70, opacity=1)
            .encode(x=x.x(), y=y.y(), tooltip=[YEAR.tip(), y.tip()])
        )
        chart.layer.append(crosses)
        chart.usermeta["key"] += key_entries({SET_ASIDE: Style(ORANGE)}, "cross")
    return chart
