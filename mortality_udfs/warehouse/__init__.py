"""The only code that knows dbt, DuckDB and table schemas."""
