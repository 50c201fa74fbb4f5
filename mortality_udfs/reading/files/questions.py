"""One message for all that a file's entry has to say, in place of a build for each."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from mortality_udfs.errors import InputError
from mortality_udfs.reading.files.sources import EntryNeeded, Findings, Source
from mortality_udfs.reading.options import Options

Kind = TypeVar("Kind", bound=Options)
Result = TypeVar("Result")

_STAND_INS = {
    **{"name": "name", "sex": "male", "year": 2000, "base_year": 2000, "age_basis": "exact"},
    **{"select_ages": "selection", "counted": "mid_year", "decimal": "point", "per": 100},
    **{"measure": "death_probability", "curve_type": "discount"},
    **{"rate_type": "par", "coupons_per_year": 1},
}
"""Trial answers, which only serve to reach the next question."""


def asking_at_once(read: Callable[[Source[Kind]], Result], source: Source[Kind]) -> Result:
    """`read(source)`. If it needs an option, the error also names those that it would need next."""
    try:
        return read(source)
    except EntryNeeded as first:
        settings, causes = dict(first.settings), [first.cause]
    while set(settings) <= set(_STAND_INS):
        trial = source.with_options(**{name: _STAND_INS[name] for name in settings})
        # Whether the numbers need `per` rests on the true measure.
        closed = {*settings, "per"} if "measure" in settings else set(settings)
        try:
            with source.guarded():
                read(replace(trial, findings=Findings()))
        except InputError as error:
            if isinstance(error, EntryNeeded) and set(error.settings) <= _STAND_INS.keys() - closed:
                settings |= error.settings
                causes.append(error.cause)
                continue
        break
    raise InputError("\n".join(causes) + f" {source.remedy(**settings)}")
