"""Screening: the search of a series for data that are valid, but probably wrong.

docs/screening-method.md describes each screen.
"""

from mortality_udfs.data.screening.decisions import Screening, as_known_in, screen
from mortality_udfs.data.screening.sexes import with_other_sexes

__all__ = ["Screening", "as_known_in", "screen", "with_other_sexes"]
