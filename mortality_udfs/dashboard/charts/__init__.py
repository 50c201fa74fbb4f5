"""The kinds of chart, which the dashboard and the report share. Each suits a phone's width."""

from mortality_udfs.dashboard.charts.axes import AGE, MONEY, YEAR, Axis
from mortality_udfs.dashboard.charts.layout import Chart, fitted, key_of, rows_of, with_rule
from mortality_udfs.dashboard.charts.maps import cell_map, heat_map
from mortality_udfs.dashboard.charts.rows import intervals, named_bars, waterfall
from mortality_udfs.dashboard.charts.series import bars, fan, lines, rainbow

__all__ = [
    "AGE",
    "MONEY",
    "YEAR",
    "Axis",
    "Chart",
    "bars",
    "cell_map",
    "fan",
    "fitted",
    "heat_map",
    "intervals",
    "key_of",
    "lines",
    "named_bars",
    "rainbow",
    "rows_of",
    "waterfall",
    "with_rule",
]
