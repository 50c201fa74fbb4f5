"""Which model, study and basis value a scheme under each scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mortality_udfs.assumptions.basis import Assumptions, Scenario, ScenarioMortality
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme.basis import Basis
from mortality_udfs.scheme.book import Book
from mortality_udfs.scheme.model_points import Kind, statuses
from mortality_udfs.scheme.study import Study
from mortality_udfs.scheme.survival import Mortality
from mortality_udfs.scheme.valuation import Valuation


@dataclass(frozen=True)
class Valued:
    valuation: Valuation
    model: str
    study: Study
    """The one that gave the basis."""

    @property
    def description(self) -> str:
        """Where the level of mortality comes from."""
        mortality, weight = self.valuation.mortality, self.study.options.weight
        if mortality.basis is None:
            has_table = any(each.table for each in mortality.scenarios.values())
            return "base table" if has_table else "reference"
        if self.study.expected is None:
            return f"fitted by {weight}"
        how = "fitted" if mortality.basis.credibility is None else "credibility"
        return f"base table, {how} by {weight}"


@dataclass(frozen=True)
class Scheme:
    """`study` has no forecasters; `forecasters` has each model's, by the sex of its series."""

    study: Study
    book: Book
    forecasters: Mapping[str, Mapping[str, Forecaster]]
    headline_model: str
    _studies: dict[tuple[str, bool], Study] = field(default_factory=dict)

    def on(self, assumptions: Assumptions, expected: Scenario | None, book: Book) -> "Scheme":
        """On other assumptions. A fitted basis stands, unless it rests on tables that changed."""
        before, studies = self.study, {}
        tables = [(each.base_tables, each.scales) for each in (before.assumptions, assumptions)]
        is_same = before.expected == expected and tables[0] == tables[1]
        for key, study in self._studies.items():
            if study.expected is None or is_same:
                studies[key] = replace(study, assumptions=assumptions)
                if "fit" in vars(study):
                    vars(studies[key])["fit"] = study.fit
        study = replace(before, assumptions=assumptions, expected=expected)
        return replace(self, study=study, book=book, _studies=studies)

    def study_for(self, model: str, on_table: bool) -> Study:
        """Years after the nation's data are the model's forecast, so each model has its own study."""
        on_table = on_table and self.study.expected is not None
        if (model, on_table) not in self._studies:
            references = {
                sex: replace(each, forecaster=self.forecasters.get(model, {}).get(each.sex))
                for sex, each in self.study.references.items()
            }
            expected = self.study.expected if on_table else None
            self._studies[model, on_table] = replace(
                self.study, references=references, expected=expected
            )
        return self._studies[model, on_table]

    def value(self, scenario: Scenario) -> Valued:
        """Raises NotApplicable, and values nobody, if any member cannot be valued.

        A basis fitted to the nation adjusts the lives on the model's rates. One fitted to the
        expected scenario adjusts the lives on its table, in any scenario.
        """
        model, rules = scenario.model or self.headline_model, self._rules(scenario)
        on_model = frozenset(kind for kind, rule in rules.items() if rule.table is None)
        on_table = frozenset(
            kind for kind in rules.keys() - on_model if self._is_expected(kind, rules[kind])
        )
        if on_model and on_table:
            raise NotApplicable(
                "Some of its rows use the table of the scheme's `expected` and some use none. "
                "Give every row a base_table."
            )
        study = self.study_for(model, bool(on_table))
        forecasters = {}
        for sex, _ in rules:
            reference = study.references.get(sex)
            if reference is None or reference.forecaster is None:
                raise NotApplicable(
                    f"The model {model} has no forecast for {study.options.reference} ({sex}). "
                    "See fit_summary."
                )
            forecasters[sex] = reference.forecaster
        basis: Basis | None = study.fit[0] if on_model or on_table else None
        sexes = [group.sex for group in study.groups]
        mortality = Mortality(
            sexes, forecasters, rules, study.valuation_date, basis, on_model | on_table
        )
        return Valued(
            Valuation(self.book, mortality, study.assumptions.economy(scenario)), model, study
        )

    def kinds(self, book: Book, by_status: bool) -> list[Kind]:
        """Those that occur among the book's members and spouses."""
        members = book.members
        groups = np.column_stack([members.group, members.spouse_group])
        counts = np.bincount((groups * len(LIVING) + statuses(members) * by_status).ravel())
        found = (divmod(key, len(LIVING)) for key in np.flatnonzero(counts).tolist())
        return sorted({(self.study.groups[group].sex, status) for group, status in found})

    def _rules(self, scenario: Scenario) -> dict[Kind, ScenarioMortality]:
        scenarios = filter(None, (scenario, self.study.expected))
        kinds = self.kinds(self.book, any(row.status for each in scenarios for row in each.rows))
        population = str(self.study.options.reference)
        return {
            (sex, status): self.study.assumptions.mortality(
                scenario, population, sex, LIVING[status]
            )
            for sex, status in kinds
        }

    def _is_expected(self, kind: Kind, rule: ScenarioMortality) -> bool:
        expected = self.study.mortality(kind[0], LIVING[kind[1]])
        return expected is not None and expected.table == rule.table
