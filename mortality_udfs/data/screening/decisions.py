"""What becomes of suspect data, given `mortality_suspect_data` and `mortality_accept`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from mortality_udfs.arrays import Ints, Mask
from mortality_udfs.data.screening.detection import find_suspects
from mortality_udfs.data.screening.sexes import wrong_sexes
from mortality_udfs.data.screening.table import Suspect, runs, span_text
from mortality_udfs.data.series import Series
from mortality_udfs.findings import Finding
from mortality_udfs.settings.screening import Acceptance, SuspectData

REMEMBERED_DECISIONS = 50_000
_DECISIONS: dict[tuple[str, int, str, str], tuple[Ints, str | None]] = {}
"""The cells set aside, and any refusal, at past origins. Every model's backtest asks for the same."""


@dataclass(frozen=True)
class Screening:
    """The result of screening one series."""

    series: Series
    """The series without what was set aside."""
    findings: tuple[Finding, ...]
    set_aside: dict[str, Mask]
    """The cells that were set aside, under the code of the first finding that took each."""


def screen(
    series: Series,
    policy: SuspectData = "set_aside",
    accept: Sequence[Acceptance] = (),
    other_sexes: Sequence[Series] = (),
) -> Screening:
    """Screen one series. The population's `other_sexes` can add findings, but set nothing aside."""
    findings, refusal = [], None
    set_aside: dict[str, Mask] = {}
    gone, has_rate = np.zeros(len(series.year), bool), np.isfinite(series.rate)
    for suspect in chain(find_suspects(series), wrong_sexes(series, other_sexes)):
        finding = Finding(
            "warning",
            suspect.code,
            f"{series.population} ({series.sex}): {suspect.problem}",
            population=series.population,
            sex=series.sex,
            year=suspect.year,
            age=suspect.age,
        )
        if any(entry.matches(finding) for entry in accept):
            message = f"{finding.message} It is in mortality_accept, so the data are kept."
            findings.append(replace(finding, severity="info", message=message))
            continue
        message = (
            f"{finding.message} {_consequence(series, suspect, policy)}{_how_to_accept(finding)}"
        )
        severity = "error" if policy == "stop" else finding.severity
        findings.append(replace(finding, severity=severity, message=message))
        if policy == "keep":
            continue
        if suspect.costs_price and refusal is None:
            refusal = f"Screening refused it: {suspect.problem} {_how_to_accept(finding)}"
        if suspect.cells is not None:
            new = suspect.cells & has_rate & ~gone
            set_aside[suspect.code] = set_aside.get(suspect.code, False) | new
            gone |= new
    return Screening(series.without(gone, refusal), tuple(findings), set_aside)


def as_known_in(
    year: int, series: Series, policy: SuspectData, accept: Sequence[Acceptance]
) -> Series:
    """A screened series as screening would have left it with no data after `year`."""
    given = series.unscreened
    if given is None or series.refusal is not None:
        return series
    known = given.end_year <= year
    if known.all() or not known.any():
        return series
    then, key = given.where(known), (given.digest, year, policy, repr(accept))
    if (decision := _DECISIONS.get(key)) is None:
        screened = screen(then, policy, accept)
        gone = np.any([np.zeros(len(then.year), bool), *screened.set_aside.values()], axis=0)
        if len(_DECISIONS) >= REMEMBERED_DECISIONS:
            _DECISIONS.clear()
        decision = _DECISIONS[key] = np.flatnonzero(gone), screened.series.refusal
    cells, refusal = decision
    return then.without(np.isin(np.arange(len(then.year)), cells), refusal)


def _consequence(series: Series, suspect: Suspect, policy: SuspectData) -> str:
    if policy == "stop":
        return "The build stops, because mortality_suspect_data is stop. "
    if not suspect.costs_price and suspect.cells is None:
        return ""
    if policy == "keep":
        return "The data are kept, because mortality_suspect_data is keep. "
    if suspect.cells is None:
        return "Until then the series has no life table, forecast or price. "
    has_rate = np.isfinite(series.rate)
    taken, left = suspect.cells & has_rate, ~suspect.cells & has_rate
    if not taken.any():
        return ""
    if taken.sum() == 1:
        return (
            "Until then the cell is set aside, and its year's life table has an estimate for it. "
        )
    years = span_text(series.year[taken].min(), series.end_year[taken].max())
    if np.isin(series.year[taken], series.year[left]).any():
        every_age = np.unique(series.age)
        stretches = runs(np.isin(every_age, series.age[taken]))
        ages = ", ".join(span_text(every_age[run][0], every_age[run][-1]) for run in stretches)
        return f"Until then {taken.sum()} cells are set aside, at ages {ages} in {years}. "
    text = f"Until then the data of {years} are set aside"
    if series.year[taken].max() == series.year[has_rate].max():
        text += ", so the fits end earlier, and the default valuation year moves back with them"
    return f"{text}. "


def _how_to_accept(finding: Finding) -> str:
    name = str(finding.population).replace("'", "''")
    keys = {
        "code": finding.code,
        "population": f"'{name}'",
        "year": finding.year,
        "age": finding.age,
    }
    entry = ", ".join(f"{key}: {value}" for key, value in keys.items() if value is not None)
    return f"If the data are right, add {{{entry}}} to mortality_accept."
