"""`SchemeResult.what_if`: central liabilities on other assumptions, with no table built."""

import math
import warnings
from dataclasses import replace
from numbers import Real
from typing import Any

import polars as pl

from mortality_udfs.api.folders import ScratchProject
from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.assumptions.loading import check_assumptions
from mortality_udfs.errors import InputError, MortalityWarning, NotApplicable, SettingsError
from mortality_udfs.reading import read_assumption_files
from mortality_udfs.scheme.review import WITHHELD, Fault, find_faults
from mortality_udfs.scheme.study import Study
from mortality_udfs.scheme.what_if import WhatIf
from mortality_udfs.warehouse.nodes import scheme_tasks
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject

SCHEMA = dict.fromkeys(("scheme", "curve", "scenario"), pl.String) | {"liability": pl.Float64}
LIMITS = {
    "rate_shift": (-0.1, 0.1),
    "inflation_shift": (-0.1, 0.1),
    "mortality_multiplier": (0.01, 10),
}
CALLER = 4


class Revaluer:
    """The schemes of one valuation, held ready."""

    def __init__(self, project: InMemoryProject) -> None:
        node = project.node("value_schemes")
        inputs = scheme_tasks.Inputs(*map(project.relation, scheme_tasks.INPUTS))
        tasks = [task for _, task in scheme_tasks.tasks(node, inputs, models=node.settings.models)]
        self._entries = node.settings.files
        self._own = read_assumption_files(project.folder / "assumptions", self._entries)
        self._own_findings = set(check_assumptions(self._own).findings)
        self._schemes = {task.name: WhatIf(task.scheme()) for task in tasks}
        self._first = {task.name: task for task in tasks}
        self._known = {name: self._faults(each) for name, each in self._schemes.items()}

    def liabilities(self, folder: ScratchProject | None, changes: dict[str, Any]) -> pl.DataFrame:
        """On the kinds of assumption that `folder` holds, and on the valuation's own for the rest."""
        _check(changes)
        given = None
        if folder is not None:
            files = read_assumption_files(folder.path / "assumptions", self._entries)
            absent = (kind for kind, rows in vars(files).items() if rows is None)
            given = check_assumptions(
                replace(files, **{kind: getattr(self._own, kind) for kind in absent})
            )
            for finding in given.findings:
                if finding.severity == "warning" and finding not in self._own_findings:
                    warnings.warn(str(finding), MortalityWarning, CALLER - 1)
        rows = []
        for name, scheme in self._schemes.items():
            assumptions = given or self._first[name].study.assumptions
            try:
                self._assume(name, assumptions)
                for scenario in assumptions.scenarios:
                    found = _liabilities(scheme, assumptions, _changed(scenario, **changes))
                    rows += [(name, curve, scenario.name, value) for curve, value in found.items()]
            except NotApplicable as error:
                raise InputError(f"{name} cannot be valued. {error}") from None
        return pl.DataFrame(rows, SCHEMA, orient="row").sort("scheme", "curve", "scenario")

    def _assume(self, name: str, assumptions: Assumptions) -> None:
        """The members are reviewed again, since other terms may leave a start open."""
        scheme, first = self._schemes[name], self._first[name]
        if first.is_withheld:
            raise NotApplicable("See the finding scheme_not_valued in input_issues().")
        scheme.assume(assumptions)
        if _moves_the_study(first.study, scheme.scheme.study):
            message = (
                f"{name}: the scheme's mortality stays as it was fitted. A whole valuation would also "
                "apply the new escalation or start_age to past deaths; for that, use value_scheme."
            )
            warnings.warn(message, MortalityWarning, CALLER)
        is_reviewed = _reviewed(assumptions) == _reviewed(first.study.assumptions)
        faults = self._known[name] if is_reviewed else self._faults(scheme)
        for message, fault in faults.items():
            described = f"For {fault.rows.sum():,} of its rows, {message}"
            if fault.code == WITHHELD:
                raise NotApplicable(described)
            if fault.severity == "warning" and message not in self._known[name]:
                warnings.warn(f"{name}: {described}", MortalityWarning, CALLER)

    @staticmethod
    def _faults(scheme: WhatIf) -> dict[str, Fault]:
        study = scheme.scheme.study
        sexes = [group.sex for group in study.groups]
        found = find_faults(study.members, study.assumptions, sexes, str(study.options.reference))
        return {fault.message: fault for fault in found if fault.rows.any()}


def _moves_the_study(before: Study, after: Study) -> bool:
    """Escalation brings the pensions of the dead up to date, and a start age ends deferment."""
    old, new = (
        [(product.escalation, product.start_age) for product in study.assumptions.products]
        for study in (before, after)
    )
    return before.options.mortality != "reference" and old != new


def _reviewed(assumptions: Assumptions) -> object:
    return assumptions.products, assumptions.scenarios, assumptions.base_tables


def _check(changes: dict[str, Any]) -> None:
    for name, value in changes.items():
        low, high = LIMITS[name]
        if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
            example = (
                "For 10% fewer deaths, give 0.9" if low > 0 else "For half a point, give 0.005"
            )
            raise SettingsError(f"{name} must be from {low} to {high}, not {value!r}. {example}.")


def _changed(
    scenario: Scenario, rate_shift: float, inflation_shift: float, mortality_multiplier: float
) -> Scenario:
    def stressed(row: Scenario) -> Scenario:
        return replace(row, mortality_multiplier=row.mortality_multiplier * mortality_multiplier)

    return replace(
        stressed(scenario),
        rules=tuple(map(stressed, scenario.rules)),
        rate_shift=scenario.rate_shift + rate_shift,
        inflation_shift=scenario.inflation_shift + inflation_shift,
    )


def _liabilities(scheme: WhatIf, assumptions: Assumptions, scenario: Scenario) -> dict[str, float]:
    if not scheme.scheme.book.benefits:
        return {}
    values = scheme.valuation(scenario).liability(assumptions.discount_factors(scenario))
    return dict(zip((curve.name for curve in assumptions.curves), values.tolist(), strict=True))
