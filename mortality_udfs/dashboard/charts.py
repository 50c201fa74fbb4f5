"""The kinds of chart. Colours are Okabe and Ito's, viridis, and blue against orange."""

from dataclasses import dataclass
from typing import Any

import altair as alt
import polars as pl

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#444444"
PALETTE = [BLUE, "#E69F00", "#009E73", ORANGE, "#CC79A7", "#56B4E9", "#000000"]
DASHES = [[1, 0], [6, 3], [2, 2], [8, 3, 2, 3]]
SHADES = {"95% band": "#CFE3F1", "80% band": "#94C1E0"}
HEIGHT = 360
BELOW = alt.Legend(orient="bottom", title=None, labelLimit=140, columns=3, symbolSize=500)


@dataclass(frozen=True)
class Axis:
    """A column, its title with units, and a d3 number format."""

    column: str
    title: str
    format: str = ".2f"
    log: bool = False

    def x(self) -> alt.X:
        return alt.X(f"{self.column}:Q", title=self.title, **self._look(nice=False))

    def y(self, column: str | None = None) -> alt.Y:
        return alt.Y(f"{column or self.column}:Q", title=self.title, **self._look(nice=True))

    def tip(self) -> alt.Tooltip:
        return alt.Tooltip(f"{self.column}:Q", title=self.title, format=self.format)

    def _look(self, nice: bool) -> dict[str, Any]:
        scale = (
            alt.Scale(type="log", nice=False, padding=20)
            if self.log
            else alt.Scale(zero=False, nice=nice)
        )
        if self.format == "d":
            return {"scale": scale, "axis": alt.Axis(format="d", tickMinStep=1, tickCount=8)}
        ticks = "~%" if self.format.endswith("%") else "~r" if self.log else ",~f"
        return {"scale": scale, "axis": alt.Axis(format=ticks, tickCount=6)}


YEAR = Axis("year", "Calendar year", "d")
AGE = Axis("age", "Age (years)", "d")


def fan(rows: pl.DataFrame, x: Axis, y: Axis) -> alt.LayerChart:
    """A line within its 80% and 95% bands. Rows that have no bands are history."""
    base = alt.Chart(rows, height=HEIGHT).encode(x=x.x())
    past = "!isValid(datum.lower_95)"
    colours = {"History": GREY} if rows["lower_95"].has_nulls() else {}
    colours |= {"Central": BLUE, **SHADES}
    colour = alt.Color(
        "part:N",
        scale=alt.Scale(domain=list(colours), range=list(colours.values())),
        legend=alt.Legend(orient="bottom", title=None, symbolType="square", symbolOpacity=1),
    )
    bands = [
        base.transform_filter(f"!{past}")
        .transform_calculate(part=f"'{level}% band'")
        .mark_area(opacity=1)
        .encode(y=y.y(f"lower_{level}"), y2=f"upper_{level}:Q", color=colour)
        for level in (95, 80)
    ]
    centre = base.transform_calculate(part=f"{past} ? 'History' : 'Central'").encode(
        y=y.y(), color=colour
    )
    limits = [alt.Tooltip(f"{end}_95:Q", format=y.format) for end in ("lower", "upper")]
    points = centre.mark_circle(size=60, opacity=0 if rows.height > 5 else 1)
    return alt.LayerChart(
        layer=[*bands, centre.mark_line(), points.encode(tooltip=[x.tip(), y.tip(), *limits])]
    )


def lines(rows: pl.DataFrame, x: Axis, y: Axis, by: str | None = None) -> alt.Chart:
    """One line, or one for each value of `by`, told apart by dashes as well as colour."""
    chart: alt.Chart = alt.Chart(rows, height=HEIGHT).mark_line(color=BLUE)
    chart = chart.encode(x=x.x(), y=y.y(), tooltip=[x.tip(), y.tip()])
    if by is None:
        return chart
    names = rows[by].unique(maintain_order=True).to_list()
    return chart.properties(height=HEIGHT + 60).encode(
        color=alt.Color(f"{by}:N", scale=alt.Scale(domain=names, range=PALETTE), legend=BELOW),
        strokeDash=alt.StrokeDash(
            f"{by}:N", scale=alt.Scale(domain=names, range=DASHES), legend=BELOW
        ),
        tooltip=[f"{by}:N", x.tip(), y.tip()],
    )


def rainbow(rows: pl.DataFrame, y: Axis) -> alt.Chart:
    """One curve over age for each year, coloured in order of time."""
    years = alt.Legend(title=YEAR.title, format="d", orient="bottom", gradientLength=260)
    chart: alt.Chart = (
        alt.Chart(rows, height=HEIGHT + 100)
        .mark_line(strokeWidth=1)
        .encode(
            x=AGE.x(),
            y=y.y(),
            color=alt.Color("year:Q", scale=alt.Scale(scheme="viridis"), legend=years),
            detail="year:N",
            tooltip=[YEAR.tip(), AGE.tip(), y.tip()],
        )
    )
    return chart


def heat_map(rows: pl.DataFrame, value: Axis, high_is_blue: bool) -> alt.LayerChart:
    """Year by age, from `age` up to `next_age`; a rule marks where `is_forecast` begins."""
    # A few noisy cells would otherwise wash out all the rest.
    limit = rows[value.column].abs().quantile(0.95) or 1
    ends = [ORANGE, "#F7F7F7", BLUE][:: 1 if high_is_blue else -1]
    scale = alt.Scale(domain=[-limit, 0, limit], range=ends, clamp=True, interpolate="lab")
    legend = alt.Legend(
        title=value.title, format=value.format, orient="bottom", gradientLength=320, titleLimit=320
    )
    cells = (
        alt.Chart(rows, height=HEIGHT + 160)
        # Cells overlap a little, or seams would show between them.
        .transform_calculate(next_year="datum.year + 1.05", top="datum.next_age + 0.2")
        .mark_rect()
        .encode(
            x=YEAR.x(),
            x2="next_year:Q",
            y=alt.Y("age:Q", title=AGE.title, scale=alt.Scale(zero=False, nice=False)),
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
    return alt.LayerChart(layer=layers, usermeta={"embedOptions": {"renderer": "canvas"}})


def intervals(rows: pl.DataFrame, x: Axis) -> alt.LayerChart:
    """Each model's central value, with its 80% and 95% bands."""
    base = alt.Chart(rows, height=HEIGHT).encode(y=alt.Y("model:N", title="Model", sort=None))
    scale = alt.Scale(zero=False, padding=12)
    bars = [
        base.mark_bar(size=14, color=SHADES[f"{level}% band"]).encode(
            x=alt.X(f"lower_{level}:Q", title=x.title, scale=scale), x2=f"upper_{level}:Q"
        )
        for level in (95, 80)
    ]
    centre = base.mark_circle(size=90, color=BLUE, opacity=1).encode(
        x=alt.X(f"{x.column}:Q", title=x.title), tooltip=["model:N", x.tip()]
    )
    return alt.LayerChart(layer=[*bars, centre])


def bars(rows: pl.DataFrame, x: Axis, y: Axis) -> alt.Chart:
    """One bar for each whole value of `x`."""
    chart: alt.Chart = (
        alt.Chart(rows, height=HEIGHT)
        .transform_calculate(left=f"datum.{x.column} - 0.4", right=f"datum.{x.column} + 0.4")
        .mark_rect(color=BLUE)
        .encode(
            x=Axis("left", x.title, x.format).x(),
            x2="right:Q",
            y=y.y().scale(zero=True),
            y2=alt.datum(0),
            tooltip=[x.tip(), y.tip()],
        )
    )
    return chart
