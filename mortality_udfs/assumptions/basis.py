"""The checked assumptions that a price rests on, and the package's defaults."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mortality_udfs.actuarial.discounting import Curve, flat_curve
from mortality_udfs.actuarial.inflation import Economy, InflationCurve
from mortality_udfs.actuarial.products import Couple, Product
from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.tables import BaseTable, Scale
from mortality_udfs.errors import NotApplicable
from mortality_udfs.findings import Finding

__all__ = ["Assumptions", "BaseTable", "Scenario", "ScenarioMortality", "for_series"]

BySeries = TypeVar("BySeries", BaseTable, Scale)


@dataclass(frozen=True)
class Scenario:
    name: str
    mortality_multiplier: float = 1.0
    rate_shift: float = 0.0
    base_table: str | None = None
    improvement_scale: str | None = None
    deferred_base_table: str | None = None
    """The table until payments start."""
    age_rating: int = 0
    """Years added to the age at which mortality is read."""
    inflation_shift: float = 0.0
    model: str | None = None
    """Whose forecast values the schemes. None for the headline model."""
    young_base_table: str | None = None
    """The table below the first age of the other two."""
    sex: str | None = None
    status: str | None = None
    rules: tuple["Scenario", ...] = ()
    """Every row of a scenario that differs by sex or status. Its own mortality is then not read."""

    @property
    def rows(self) -> tuple["Scenario", ...]:
        return self.rules or (self,)

    @property
    def varies_by(self) -> str | None:
        by = [name for name in ("sex", "status") if any(getattr(row, name) for row in self.rules)]
        return " and ".join(by) or None

    @property
    def table_names(self) -> set[str]:
        names = (
            n for r in self.rows for n in (r.base_table, r.deferred_base_table, r.young_base_table)
        )
        return set(filter(None, names))

    def for_life(self, sex: str, status: str | None = None) -> "Scenario":
        """The most particular row. Raises NotApplicable if none applies.

        An annuity has no status, and takes the pensioners' row if there is no general one.
        """
        for wanted in (status,) if status else (None, "pensioner"):
            rows = [
                row for row in self.rows if row.sex in (None, sex) and row.status in (None, wanted)
            ]
            if rows:
                return max(rows, key=lambda row: (row.sex is not None) + (row.status is not None))
        who = f"the sex {sex}" + (f" and the status {status}" if status else "")
        raise NotApplicable(
            f"The scenario '{self.name}' has no row for {who}. Add one to scenarios.csv, or one "
            "with sex and status empty."
        )


@dataclass(frozen=True)
class ScenarioMortality:
    """What a scenario says about one series' mortality. None leaves that part to the model."""

    table: BaseTable | None = None
    deferred_table: BaseTable | None = None
    scale: Scale | None = None
    multiplier: float = 1.0
    age_rating: int = 0
    young_table: BaseTable | None = None

    @property
    def is_model(self) -> bool:
        """Whether these are the model's own rates, unchanged."""
        return self == ScenarioMortality()

    @property
    def tables(self) -> list[BaseTable]:
        return [
            table
            for table in (self.table, self.deferred_table, self.young_table)
            if table is not None
        ]

    def describe_ages(self) -> str:
        """The ages that the tables cover, for a message about a life that they do not."""
        spans = [
            f"the base table '{table.name}' runs from age {table.ages[0]} to {table.ages[-1]}"
            for table in self.tables
        ]
        rated = f", with an age rating of {self.age_rating:+d}" if self.age_rating else ""
        return " and ".join(spans) + rated


@dataclass(frozen=True)
class Assumptions:
    products: tuple[Product, ...] = (Product("life_due"),)
    curves: tuple[Curve, ...] = (flat_curve("flat_3", 0.03),)
    scenarios: tuple[Scenario, ...] = (Scenario("base"),)
    base_tables: tuple[BaseTable, ...] = ()
    couples: tuple[Couple, ...] = ()
    findings: tuple[Finding, ...] = ()
    files: tuple[tuple[str, str], ...] = ()
    """The path and SHA-256 of each file that was read."""
    scales: tuple[Scale, ...] = ()
    inflation: tuple[InflationCurve, ...] = ()

    def scenario(self, name: str) -> Scenario:
        return {each.name: each for each in self.scenarios}[name]

    def table_for(self, scenario: Scenario, population: str, sex: str) -> BaseTable | None:
        """The scenario's base table for a series: one that names it before one for any."""
        name = scenario.for_life(sex).base_table
        return for_series(self.base_tables, "base table", name, population, sex)

    def mortality(
        self, scenario: Scenario, population: str, sex: str, status: str | None = None
    ) -> ScenarioMortality:
        """The scenario's tables and scale for a life. Raises NotApplicable if one lacks its series."""
        row = scenario.for_life(sex, status)
        table, deferred, young = (
            for_series(self.base_tables, "base table", name, population, sex)
            for name in (row.base_table, row.deferred_base_table, row.young_base_table)
        )
        scale = for_series(self.scales, "scale", row.improvement_scale, population, sex)
        return ScenarioMortality(
            table, deferred, scale, row.mortality_multiplier, row.age_rating, young
        )

    def discount_factors(self, scenario: Scenario) -> Floats:
        """Every curve's factors after the scenario's shift, (curves, terms)."""
        return np.array([curve.discount_factors(scenario.rate_shift) for curve in self.curves])

    def economy(self, scenario: Scenario) -> Economy:
        """Every inflation curve after the scenario's shift."""
        return Economy.from_curves(self.inflation, scenario.inflation_shift)

    def weights(self, scenario: Scenario) -> Floats:
        """`Product.weights` for every product and curve, (products, curves, 3, years)."""
        factors, economy = self.discount_factors(scenario), self.economy(scenario)
        return np.array([[p.weights(each, economy) for each in factors] for p in self.products])

    def describe(self) -> str:
        """A line for each kind of assumption, and for each finding."""
        listed: dict[str, Iterable[str]] = {
            "Annuity products": (product.name for product in self.products),
            "Yield curves": map(_describe_curve, self.curves),
            "Inflation curves": map(_describe_curve, self.inflation),
            "Scenarios": (scenario.name for scenario in self.scenarios),
            "Base tables": map(_describe_table, self.base_tables),
            "Improvement scales": map(_describe_scale, self.scales),
            "Couples": (
                f"{c.product} ({c.kind}, {c.first_sex} with a {c.second_sex} "
                f"{abs(c.age_difference)} years {'younger' if c.age_difference < 0 else 'older'})"
                for c in self.couples
            ),
        }
        lines = ((title, ", ".join(names)) for title, names in listed.items())
        findings = (f"{finding.severity}: {finding}" for finding in self.findings)
        return "\n".join([*(f"{title}: {names}" for title, names in lines if names), *findings])


def for_series(
    given: Iterable[BySeries], noun: str, name: str | None, population: str, sex: str
) -> BySeries | None:
    """The table or scale called `name` for a series: one that names it before one for any."""
    if name is None:
        return None
    named = {(each.population, each.sex): each for each in given if each.name == name}
    for key in ((population, sex), (population, None), (None, sex), (None, None)):
        if key in named:
            return named[key]
    raise NotApplicable(f"The {noun} '{name}' has no rows for {population}, {sex}.")


def _describe_curve(curve: Curve | InflationCurve) -> str:
    name = f"{curve.name} of {curve.date}" if curve.date else curve.name
    return f"{name} ({curve.spot_rates[12]:.2%} at 1 year, {curve.spot_rates[360]:.2%} at 30)"


def _describe_table(table: BaseTable) -> str:
    years = f"{table.base_year}-{table.last_year}" if table.later_years else str(table.base_year)
    select = f", select for {len(table.select_years)} years" if table.select_years else ""
    return _describe(table, years, select)


def _describe_scale(scale: Scale) -> str:
    return _describe(scale, f"{scale.years[0]}-{scale.years[-1]}" if scale.years else "every year")


def _describe(given: BaseTable | Scale, years: str, more: str = "") -> str:
    series = f"{given.population or 'any population'}, {given.sex or 'any sex'}"
    return f"{given.name} ({series}, {years}, ages {given.ages[0]}-{given.ages[-1]}{more})"
