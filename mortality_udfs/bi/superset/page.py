"""The dashboard itself: where the charts stand, and the filters over them."""

from collections.abc import Sequence
from dataclasses import dataclass

from mortality_udfs.bi.superset.assets import Asset, identified
from mortality_udfs.bi.superset.charts import COLOURS, FILTERS, LINE_COLOUR, Chart, Plot

GRID_COLUMNS = 12


@dataclass(frozen=True)
class Tile:
    """A chart with its assets. `number` stands for the id that Superset will give it."""

    number: int
    chart: Chart
    dataset: Asset
    saved: Asset


def dashboard(
    title: str, rows: Sequence[tuple[int, Sequence[Tile]]], database: Asset, age: int
) -> Asset:
    """One dashboard for each title and database, so that a later import replaces it."""
    tiles = [tile for _, row in rows for tile in row]
    used = [name for name in FILTERS if any(name in tile.chart.filters for tile in tiles)]
    plots = (tile.chart for tile in tiles if isinstance(tile.chart, Plot))
    colours = {line: LINE_COLOUR for plot in plots for line in plot.lines.values()} | COLOURS
    identity = identified({"dashboard_title": title, "database": database["uuid"]})
    return {
        "dashboard_title": title,
        "uuid": identity["uuid"],
        "version": identity["version"],
        "published": True,
        "position": _position(title, rows),
        "metadata": {
            "native_filter_configuration": [_filter(name, tiles, age) for name in used],
            "cross_filters_enabled": False,
            "label_colors": colours,
        },
    }


def _position(title: str, rows: Sequence[tuple[int, Sequence[Tile]]]) -> Asset:
    nodes: list[Asset] = [
        {"id": "ROOT_ID", "type": "ROOT", "children": ["GRID_ID"]},
        {"id": "HEADER_ID", "type": "HEADER", "meta": {"text": title}},
        {
            "id": "GRID_ID",
            "type": "GRID",
            "parents": ["ROOT_ID"],
            "children": [f"ROW-{n}" for n in range(len(rows))],
        },
    ]
    for n, (height, tiles) in enumerate(rows):
        charts = [
            {
                "id": f"CHART-{tile.number}",
                "type": "CHART",
                "parents": ["ROOT_ID", "GRID_ID", f"ROW-{n}"],
                "children": [],
                "meta": {
                    "chartId": tile.number,
                    "uuid": tile.saved["uuid"],
                    "sliceName": tile.chart.title,
                    "width": GRID_COLUMNS // len(tiles),
                    "height": height,
                },
            }
            for tile in tiles
        ]
        row = {
            "id": f"ROW-{n}",
            "type": "ROW",
            "parents": ["ROOT_ID", "GRID_ID"],
            "children": [chart["id"] for chart in charts],
            "meta": {"background": "BACKGROUND_TRANSPARENT"},
        }
        nodes += [row, *charts]
    return {"DASHBOARD_VERSION_KEY": "v2"} | {node["id"]: node for node in nodes}


def _filter(column: str, tiles: Sequence[Tile], age: int) -> Asset:
    """A filter that always holds one value: at first `age`, or the first in its list."""
    source = next(tile for tile in tiles if column in tile.chart.filters)
    chosen: Asset = {"extraFormData": {}, "filterState": {}}
    if column == "age":
        chosen = {
            "extraFormData": {"filters": [{"col": column, "op": "IN", "val": [age]}]},
            "filterState": {"value": [age]},
        }
    opens_on_first = column != "age"
    return {
        "id": f"NATIVE_FILTER-{column}",
        "type": "NATIVE_FILTER",
        "name": column.capitalize(),
        "filterType": "filter_select",
        "targets": [{"datasetUuid": source.dataset["uuid"], "column": {"name": column}}],
        "controlValues": {
            "multiSelect": False,
            "defaultToFirstItem": opens_on_first,
            "enableEmptyFilter": True,
            "searchAllOptions": column == "population",
            "sortAscending": True,
            "creatable": False,
        },
        "requiredFirst": opens_on_first,
        "defaultDataMask": chosen,
        "cascadeParentIds": ["NATIVE_FILTER-population"] if column == "sex" else [],
        "scope": {
            "rootPath": ["ROOT_ID"],
            "excluded": [tile.number for tile in tiles if column not in tile.chart.filters],
        },
    }
