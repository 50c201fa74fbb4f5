"""A chart's dataset and settings, in the form of Superset's exports."""

import json
from collections.abc import Mapping
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from mortality_udfs.bi.superset.charts import Chart, Listing, Plot

Asset = dict[str, Any]
VERSION = "1.0.0"
ROW_LIMIT = 50_000
TEMPORAL_TYPES = ("DATE", "TIMESTAMP")
NO_CACHE = -1
"""A cache could show one chart of the last run beside another of this one."""


def identified(asset: Asset) -> Asset:
    """Add a UUID made from the content, because an import keeps what has a UUID that it knows."""
    uuid = uuid5(NAMESPACE_URL, json.dumps(asset, sort_keys=True))
    return asset | {"uuid": str(uuid), "version": VERSION}


def database(uri: str, name: str) -> Asset:
    return identified(
        {
            "database_name": name,
            "sqlalchemy_uri": uri,
            "cache_timeout": NO_CACHE,
            "expose_in_sqllab": True,
            "allow_dml": False,
            "allow_file_upload": False,
            "extra": {},
        }
    )


def dataset(chart: Chart, sql: str, types: Mapping[str, str], database: Asset) -> Asset:
    """The chart's query as a virtual dataset. `types` are its columns'."""
    columns = [
        {
            "column_name": name,
            "verbose_name": _heading(chart, name),
            "type": "DOUBLE PRECISION" if kind == "DOUBLE" else kind,
            "is_dttm": kind in TEMPORAL_TYPES,
            "groupby": True,
            "filterable": True,
        }
        for name, kind in types.items()
    ]
    # Without its filters a plot has a gap, and never a mix of several rows.
    metrics = [
        {"metric_name": line, "expression": f"case when count(*) = 1 then max({column}) end"}
        for column, line in (chart.lines if isinstance(chart, Plot) else {}).items()
    ]
    content = identified(
        {
            "description": chart.title,
            "sql": sql,
            "columns": columns,
            "metrics": metrics,
            "database_uuid": database["uuid"],
        }
    )
    # Superset may refuse a name that any dataset has, even one of another database.
    return content | {"table_name": f"{chart.title} {content['uuid'][:6]}"}


def saved_chart(chart: Chart, dataset: Asset) -> Asset:
    """The chart, with the query that Superset's API and its scheduled reports run for it."""
    form, query = _plot(chart) if isinstance(chart, Plot) else _listing(chart)
    form |= {"row_limit": ROW_LIMIT}
    context = {"queries": [query | {"row_limit": ROW_LIMIT}], "form_data": form}
    return identified(
        {
            "slice_name": chart.title,
            "description": f"Filter on one {' and '.join(chart.filters)}."
            if chart.filters
            else None,
            "viz_type": form["viz_type"],
            "params": form,
            "query_context": json.dumps(context | {"result_format": "json", "result_type": "full"}),
            "dataset_uuid": dataset["uuid"],
        }
    )


def _plot(plot: Plot) -> tuple[Asset, Asset]:
    form = {
        "viz_type": "echarts_timeseries_line",
        "x_axis": plot.x,
        "x_axis_title": "Age" if plot.x == "age" else "",
        "x_axis_title_margin": 30 if plot.x == "age" else 0,
        "x_axis_time_format": "%Y",
        "tooltipTimeFormat": "%Y",
        "truncateXAxis": True,
        "metrics": list(plot.lines.values()),
        "show_empty_columns": True,
        "y_axis_format": plot.format,
        "y_axis_title": plot.axis,
        "y_axis_title_margin": 50,
        "y_axis_title_position": "Left",
        "truncateYAxis": True,
        "show_legend": True,
        "rich_tooltip": True,
        "showTooltipTotal": False,
        "showTooltipPercentage": False,
    }
    # The saved query runs without the dashboard's filters, so it gives a row for each choice.
    return form, {"columns": [*plot.filters, plot.x], "metrics": form["metrics"]}


def _listing(listing: Listing) -> tuple[Asset, Asset]:
    order = [[name, True] for name in listing.order]
    formats = {
        name: {"d3NumberFormat": shown[1], "d3SmallNumberFormat": shown[1]}
        for name, shown in listing.columns.items()
        if isinstance(shown, tuple)
    }
    form = {
        "viz_type": "table",
        "query_mode": "raw",
        "all_columns": list(listing.columns),
        "order_by_cols": [json.dumps(each) for each in order],
        "column_config": formats,
        "table_timestamp_format": "%Y-%m-%d",
        "show_cell_bars": False,
        "allow_render_html": False,  # Users' labels stay text.
    }
    return form, {"columns": list(listing.columns), "orderby": order}


def _heading(chart: Chart, column: str) -> str:
    shown = chart.columns[column] if isinstance(chart, Listing) else column.capitalize()
    return shown if isinstance(shown, str) else shown[0]
