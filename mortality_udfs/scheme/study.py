"""One scheme from its exposures to its liabilities, with what was noticed on the way."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from mortality_udfs.actuarial.life_table import LAST_AGE, one_year_survival
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.scheme.basis import Basis, Experience, RiskGroup, fade, fit_basis
from mortality_udfs.scheme.book import Book
from mortality_udfs.scheme.members import Members
from mortality_udfs.scheme.reference import Reference
from mortality_udfs.scheme.residuals import describe_misfit
from mortality_udfs.scheme.survival import Mortality
from mortality_udfs.scheme.valuation import Valuation
from mortality_udfs.settings.schemes import SchemeOptions

LIGHTEST_RATIO = 0.35
FEWEST_EXPECTED = 10
"""Under that share of at least this many expected deaths, the file has surely lost some."""


@dataclass(frozen=True)
class Exposures:
    """The rows of `member_exposures` for one scheme, each array (cells,)."""

    risk_group: Ints
    year: Ints
    age: Ints
    deaths: Floats
    exposure: Floats
    deaths_amount: Floats
    exposure_amount: Floats
    exposure_amount_squared: Floats


@dataclass(frozen=True)
class Study:
    """All that one scheme's results depend on. `references` has a series for each sex that has one."""

    options: SchemeOptions
    groups: tuple[RiskGroup, ...]
    exposures: Exposures
    members: Members
    references: Mapping[str, Reference]

    @property
    def valuation_date(self) -> date:
        assert self.options.valuation_date is not None
        return self.options.valuation_date

    @property
    def years(self) -> range:
        years = self.exposures.year
        return range(int(years.min()), int(years.max()) + 1) if len(years) else range(0)

    @cached_property
    def reference_rates(self) -> dict[str, Floats]:
        """For each sex, (the study's years, ages 0 to LAST_AGE)."""
        if not self.years:
            return {}
        return {sex: reference.rates(self.years) for sex, reference in self.references.items()}

    def cell_rates(self) -> Floats:
        """The reference's rate in each cell; NaN where it has none."""
        cells, found = self.exposures, np.full(len(self.exposures.age), np.nan)
        sexes = np.array([group.sex for group in self.groups])[cells.risk_group]
        for sex, rates in self.reference_rates.items():
            rows = sexes == sex
            found[rows] = rates[
                cells.year[rows] - self.years.start, cells.age[rows].clip(max=LAST_AGE)
            ]
        return found

    def experience(self, rates: Floats) -> Experience:
        """The cells that have one of `rates`, by the scheme's weight."""
        cells, known = self.exposures, np.isfinite(rates)
        actual, exposed, squared = cells.deaths, cells.exposure, cells.exposure
        if self.options.weight == "amounts":
            actual, exposed = cells.deaths_amount, cells.exposure_amount
            squared = cells.exposure_amount_squared
        return Experience(
            group=cells.risk_group[known],
            year=cells.year[known],
            age=cells.age[known],
            actual=actual[known],
            expected=(exposed * rates)[known],
            variance=(squared * rates)[known],
        )


def fit_scheme(study: Study) -> tuple[Basis | None, list[tuple[str, str]]]:
    """The basis, unless the scheme is on the reference, and warnings as (code, message).

    Raises NotApplicable if a basis is wanted and there is none.
    """
    if study.options.mortality == "reference":
        return None, []
    experience = study.experience(study.cell_rates())
    basis = fit_basis(study.groups, experience, study.options.shrinkage)
    misfit = describe_misfit(basis, experience)
    return basis, [("scheme_misfit", misfit)] if misfit else []


def review_reference(study: Study) -> Iterator[tuple[str, str]]:
    """Warnings, as (code, message), about how well the reference covers the members."""
    name, cells, rates = study.options.reference, study.exposures, study.cell_rates()
    if any(sex != reference.sex for sex, reference in study.references.items()):
        yield (
            "reference_without_sexes",
            (
                f"{name} lacks rates by sex, so its rates for both sexes together were used. The fitted "
                "terms make up only part of the difference. Use a reference by sex."
            ),
        )
    unknown = np.isnan(rates)
    if unknown.any():
        share = cells.exposure[unknown].sum() / cells.exposure.sum()
        sexes = sorted({study.groups[n].sex for n in np.unique(cells.risk_group[unknown])})
        yield (
            "outside_reference",
            (
                f"{name} has no rates for {share:.1%} of the exposure ({' and '.join(sexes)}, within "
                f"ages {cells.age[unknown].min()} to {cells.age[unknown].max()} and the years "
                f"{cells.year[unknown].min()} to {cells.year[unknown].max()}). That part has no expected "
                "deaths, and is left out of scheme_experience and the fit. Set a later study_start, or "
                "use a reference that covers it."
            ),
        )
    actual, expected = cells.deaths[~unknown].sum(), (cells.exposure * rates)[~unknown].sum()
    is_used = study.options.mortality == "fitted"
    if is_used and expected == 0:
        message = (
            "No member is observed in the study's years and the reference's, so the basis is the "
            "reference, with wide bands. Check study_start and study_end."
        )
        yield "no_experience", message
    if is_used and expected >= FEWEST_EXPECTED and actual < LIGHTEST_RATIO * expected:
        yield (
            "too_few_deaths",
            (
                f"There are {actual:,.0f} deaths where {name} would have {expected:,.0f}. If the file "
                "leaves out members who died, the fitted mortality is too light and the liability too "
                "large. Add them, move study_start, or set `mortality: reference`."
            ),
        )


def value_scenario(
    study: Study, book: Book, basis: Basis | None, assumptions: Assumptions, scenario: Scenario
) -> Valuation:
    """Raises NotApplicable, and values nobody, if any member cannot be valued."""
    members, population = book.members, str(study.options.reference)
    sexes = [group.sex for group in study.groups]
    forecasters, scenarios = {}, {}
    for sex in sorted({sexes[n] for n in np.union1d(members.group, members.spouse_group)}):
        reference = study.references.get(sex)
        if reference is None or reference.forecaster is None:
            raise NotApplicable(
                f"The headline model has no forecast for {population} ({sex}). See fit_summary."
            )
        forecasters[sex] = reference.forecaster
        scenarios[sex] = assumptions.mortality(scenario, population, sex)
    mortality = Mortality(sexes, forecasters, scenarios, study.valuation_date)
    own = basis if scenario.base_table is None else None
    return Valuation(book, mortality, own, assumptions.economy(scenario))


def describe_mortality(options: SchemeOptions, scenario: Scenario) -> str:
    if scenario.base_table is not None:
        return "base table"
    return f"fitted by {options.weight}" if options.mortality == "fitted" else "reference"


def life_tables(
    study: Study, basis: Basis | None, horizon: int
) -> Iterator[tuple[int, int, int, Floats, Floats]]:
    """Each group's central rates, as (group, year, first age, m, q).

    They run from the valuation year over `horizon`, or until the youngest life has passed LAST_AGE.
    """
    youngest = np.append(study.members.age, study.members.spouse_age).min(initial=LAST_AGE)
    first_year = study.valuation_date.year
    years = range(first_year, first_year + max(horizon, LAST_AGE + 2 - int(youngest)))
    modelled = {sex: reference.modelled_rates(years) for sex, reference in study.references.items()}
    for number, group in enumerate(study.groups):
        if group.sex not in modelled or np.isnan(modelled[group.sex][0]).all():
            continue
        ages = np.flatnonzero(np.isfinite(modelled[group.sex][0]))
        log_ratio = 0.0 if basis is None else basis.log_ratios[number]
        rates = modelled[group.sex][:, ages] * np.exp(fade(ages) * log_ratio)
        q = 1 - one_year_survival(rates[..., None], int(ages[0]), group.sex)[..., 0]
        yield from ((number, year, int(ages[0]), rates[n], q[n]) for n, year in enumerate(years))
