"""What every chart shares: its size, and a key that the page sets as text.

Vega's own legends cannot wrap, so a narrow page would cut their names short.
"""

from collections.abc import Mapping
from typing import Any, Literal, cast

import altair as alt
import polars as pl

from mortality_udfs.dashboard.colours import Style

Chart = alt.Chart | alt.LayerChart
Shape = Literal["line", "area", "cross"]
HEIGHT = 270
"""Of the plot. Axes are added to it."""
GRADIENT_LENGTH = 240
PADDING = {"left": 5, "right": 8, "top": 4, "bottom": 2}
"""Vega measures text in one font, and a reader's browser may draw it in a wider one."""


def key_entries(styles: Mapping[str, Style], shape: Shape = "line") -> list[dict[str, Any]]:
    """Describe styles as the entries of a key."""
    return [
        {"label": label, "colour": style.colour, "dash": list(style.dash), "shape": shape}
        for label, style in styles.items()
    ]


def key_of(chart: Chart) -> list[dict[str, Any]]:
    """Return the entries that a chart carries as `usermeta={"key": ...}`."""
    return list(chart.usermeta.get("key", [])) if isinstance(chart.usermeta, dict) else []


def rows_of(chart: Chart) -> pl.DataFrame:
    """Return the rows that a chart draws."""
    return cast(pl.DataFrame, chart.data)


def fitted(chart: Chart) -> Chart:
    """Make a chart fill the width that it is given, without the legend that its key replaces."""
    sized = chart.properties(autosize={"type": "fit-x", "contains": "padding"}, padding=PADDING)
    return sized.configure_legend(disable=True) if key_of(chart) else sized


def with_rule(chart: Chart, **position: float) -> alt.LayerChart:
    """Put a grey reference line on a chart, at `x=` or `y=`."""
    [(channel, value)] = position.items()
    rule = alt.Chart(pl.DataFrame({"at": [value]})).mark_rule(color="#999", size=1.5)
    encoding: dict[str, Any] = {channel: alt.datum(value)}
    inner = chart.copy(deep=False)
    inner.usermeta = alt.Undefined
    return alt.LayerChart(
        data=rows_of(chart), layer=[inner, rule.encode(**encoding)], usermeta=chart.usermeta
    )
