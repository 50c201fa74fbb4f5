"""Panels as the report draws them: HTML and SVG that need no script."""

from collections.abc import Sequence
from dataclasses import dataclass

import vl_convert
from markupsafe import Markup

from mortality_udfs.dashboard.blocks import Block, Panel, as_html
from mortality_udfs.dashboard.charts import Chart, fitted
from mortality_udfs.dashboard.colours import TEXT
from mortality_udfs.dashboard.downloads import Download

WIDTHS = {"wide": 760, "narrow": 350}
"""Pixels. Text shrinks with its SVG, so report.css shows whichever drawing suits the room."""
CHART_THEME = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "domain": False,
        "ticks": False,
        "gridColor": "#E6E8EB",
        "labelColor": TEXT,
        "labelFontSize": 12,
        "labelPadding": 6,
        "labelSeparation": 12,
        "titlePadding": 10,
        "titleColor": TEXT,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
    },
}

Part = Panel | Block | tuple[Panel, Panel]
"""A pair of panels stands side by side."""


@dataclass(frozen=True)
class Drawn:
    """A panel or a block as HTML."""

    title: str
    blocks: Sequence[Markup]
    downloads: Sequence[Download] = ()


def draw_row(part: Part) -> list[Drawn]:
    """Render a part as one or two columns."""
    if isinstance(part, tuple):
        return [_draw_panel(panel, ["narrow"]) for panel in part]
    if isinstance(part, Panel):
        return [_draw_panel(part, list(WIDTHS))]
    return [Drawn("", [_draw_block(part, list(WIDTHS))])]


def _draw_panel(panel: Panel, widths: Sequence[str]) -> Drawn:
    blocks = panel.blocks()
    drawn = [_draw_block(block, widths) for block in blocks]
    return Drawn(panel.title, drawn, panel.downloads(blocks))


def _draw_block(block: Block, widths: Sequence[str]) -> Markup:
    """Both the templates and Vega escape their text."""
    if not isinstance(block, Chart):
        return Markup(as_html(block))
    spec = fitted(block).to_dict()
    drawings = []
    for name in widths:
        sized = spec | {"width": WIDTHS[name]}
        svg = vl_convert.vegalite_to_svg(sized, config=CHART_THEME, allowed_base_urls=[])
        drawings.append(f'<div class="{name}">{svg}</div>')
    return Markup(f"<figure>{''.join(drawings)}{as_html(block)}</figure>")
