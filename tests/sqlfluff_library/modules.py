"""The Python modules of dbt's that a model reads."""

import datetime

__all__ = ["datetime"]
