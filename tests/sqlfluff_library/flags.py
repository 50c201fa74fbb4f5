"""The one flag of dbt's that a model reads."""

FULL_REFRESH = False
