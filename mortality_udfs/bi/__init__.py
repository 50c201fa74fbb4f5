"""The published run for BI tools: a copy in PostgreSQL, and a dashboard for Superset."""
