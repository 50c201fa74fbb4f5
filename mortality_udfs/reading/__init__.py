"""Users' files -> input rows and assumptions."""

from mortality_udfs.reading.assumptions import read_assumption_files
from mortality_udfs.reading.data import read_data
from mortality_udfs.reading.results import ISSUES, ROWS, AssumptionFiles, FileSummary, Reading

__all__ = [
    "ISSUES",
    "ROWS",
    "AssumptionFiles",
    "FileSummary",
    "Reading",
    "read_assumption_files",
    "read_data",
]
