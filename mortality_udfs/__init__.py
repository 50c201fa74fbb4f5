"""Mortality forecasting for DuckDB: the Python half of the dbt package `mortality`."""

__version__ = "0.1.0"
