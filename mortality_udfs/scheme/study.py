"""One scheme from its exposures to its liabilities, with what was noticed on the way."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from itertools import product

import numpy as np

from mortality_udfs.actuarial.life_table import LAST_AGE, one_year_survival
from mortality_udfs.arrays import Floats, Ints, Mask
from mortality_udfs.assumptions.basis import Assumptions, Scenario, ScenarioMortality
from mortality_udfs.errors import NotApplicable
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme.basis import Basis, Experience, RiskGroup, fade, fit_basis
from mortality_udfs.scheme.credibility import credibility_basis
from mortality_udfs.scheme.expected import in_phase, path_departures, table_rates
from mortality_udfs.scheme.members import Members
from mortality_udfs.scheme.reference import Reference
from mortality_udfs.scheme.residuals import describe_misfit
from mortality_udfs.settings.schemes import SchemeOptions

LIGHTEST_RATIO = 0.35
FEWEST_EXPECTED = 10
"""Under that share of at least this many expected deaths, the file has surely lost some."""
LIGHTEST_IN_DEFERMENT, CERTAIN_SDS = 0.6, 3.1
Series = tuple[str, int, bool]
"""The cells that share their rates: a sex, a position in LIVING, and whether in deferment."""
Departures = Callable[[str, ScenarioMortality | None, int], Floats | None]
"""From a sex, its table and a year to what `path_departures` gives."""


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
    status: Ints
    """A position in LIVING."""
    is_deferment: Mask


@dataclass(frozen=True)
class Study:
    """All that one scheme's results depend on. `references` has a series for each sex that has one."""

    options: SchemeOptions
    groups: tuple[RiskGroup, ...]
    exposures: Exposures
    members: Members
    references: Mapping[str, Reference]
    assumptions: Assumptions
    expected: Scenario | None = None
    """The scenario whose tables give the expected deaths. None for the nation's rates."""

    @property
    def valuation_date(self) -> date:
        assert self.options.valuation_date is not None
        return self.options.valuation_date

    @property
    def years(self) -> range:
        years = self.exposures.year
        return range(int(years.min()), int(years.max()) + 1) if len(years) else range(0)

    def mortality(self, sex: str, status: str | None) -> ScenarioMortality | None:
        if self.expected is None:
            return None
        return self.assumptions.mortality(self.expected, str(self.options.reference), sex, status)

    @cached_property
    def series(self) -> dict[Series, tuple[Mask, ScenarioMortality | None]]:
        """The cells and the table of each series that has rates."""
        cells, found = self.exposures, {}
        sexes = np.array([group.sex for group in self.groups])[cells.risk_group]
        for sex, status, is_deferment in product(
            self.references, range(len(LIVING)), (False, True)
        ):
            rows = (sexes == sex) & (cells.status == status) & (cells.is_deferment == is_deferment)
            with suppress(NotApplicable):
                if rows.any():
                    table = self.mortality(sex, LIVING[status])
                    found[sex, status, is_deferment] = rows, table and in_phase(table, is_deferment)
        return found

    @cached_property
    def reference_rates(self) -> dict[Series, Floats]:
        """(the study's years, ages 0 to LAST_AGE)."""

        @cache
        def rates(sex: str, table: ScenarioMortality | None) -> Floats:
            if table is None:
                return self.references[sex].rates(self.years)
            return np.array([table_rates(self.references[sex], table, y)[:, 0] for y in self.years])

        return {key: rates(key[0], table) for key, (_, table) in self.series.items()}

    @cached_property
    def fit(self) -> tuple[Basis | None, list[tuple[str, str]]]:
        """`fit_scheme`, once for all the scenarios that rest on this study."""
        return fit_scheme(self)

    def cell_rates(self) -> Floats:
        """The expected rate in each cell; NaN where there is none."""
        cells, found = self.exposures, np.full(len(self.exposures.age), np.nan)
        for key, (rows, _) in self.series.items():
            year, age = cells.year[rows] - self.years.start, cells.age[rows].clip(max=LAST_AGE)
            found[rows] = self.reference_rates[key][year, age]
        return found

    def shifts(self, basis: Basis, streams: RandomStreams) -> Floats:
        """How each path moves the groups' fitted log ratios, (groups, 1 or P).

        Years of the study after the nation's data are forecast. On a path where the nation did
        better in them, the same deaths make the scheme that much worse than the nation.
        """
        return self.shifts_by(
            basis,
            lambda sex, table, year: path_departures(self.references[sex], table, year, streams),
        )

    def shifts_by(self, basis: Basis, departures: Departures) -> Floats:
        """As `shifts`, for any departures of the rates that give the expected deaths."""
        rates = self.cell_rates()
        cells, change = self.experience(rates), np.zeros((len(basis.terms), 1))
        influence = basis.influence(cells)
        departures = cache(departures)
        for ((sex, _, _), (rows, table)), year in product(self.series.items(), self.years):
            if (departure := departures(sex, table, year)) is not None:
                own = rows[np.isfinite(rates)] & (cells.year == year)
                weights = np.zeros((len(self.groups), LAST_AGE + 1))
                np.add.at(
                    weights, (cells.group[own], cells.age[own].clip(max=LAST_AGE)), influence[own]
                )
                change = change - basis.response @ weights @ departure
        return basis.design @ change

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
    rates = study.cell_rates()
    experience = study.experience(rates)
    if study.expected is not None and study.options.mortality == "credibility":
        return credibility_basis(study.groups, experience, rates[np.isfinite(rates)]), []
    basis = fit_basis(study.groups, experience, study.options.shrinkage)
    misfit = describe_misfit(basis, experience)
    return basis, [("scheme_misfit", misfit)] if misfit else []


def review_reference(study: Study) -> Iterator[tuple[str, str]]:
    """Warnings, as (code, message), about how well the reference covers the members."""
    name, cells, rates = study.options.reference, study.exposures, study.cell_rates()
    yield from _review_statuses(study, rates)
    if any(sex != reference.sex for sex, reference in study.references.items()):
        yield (
            "reference_without_sexes",
            (
                f"{name} lacks rates by sex, so its rates for both sexes together were used. The fitted "
                "terms make up only part of the difference. Use a reference by sex."
            ),
        )
    if study.expected is not None:
        name = f"The scenario '{study.expected.name}'"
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
    is_used = study.options.mortality != "reference"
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


def _review_statuses(study: Study, rates: Floats) -> Iterator[tuple[str, str]]:
    cells, expected = study.exposures, np.nan_to_num(study.exposures.exposure * rates)
    is_known, is_unnamed = np.isfinite(rates), cells.status == LIVING.index("alive")
    by_status = study.expected is not None and "status" in (study.expected.varies_by or "")
    if by_status and (~is_unnamed).any() and (unnamed := cells.deaths[is_unnamed].sum()):
        message = (
            f"The expected deaths differ by status, but {unnamed:,.0f} of the dead have none, and are "
            "set against the scenario's general row. Give theirs in the column last_status."
        )
        yield "status_of_the_dead", message
    waits = is_known & cells.is_deferment & (cells.status == LIVING.index("deferred"))
    paid = is_known & ~cells.is_deferment
    if study.options.mortality == "reference" or not expected[paid].sum():
        return
    actual, in_payment = cells.deaths[waits].sum(), cells.deaths[paid].sum()
    likely = expected[waits].sum() * in_payment / expected[paid].sum()
    if likely >= FEWEST_EXPECTED and actual < LIGHTEST_IN_DEFERMENT * likely:
        shortfall = 2 * (likely**0.5 - (actual + 0.5) ** 0.5) / (1 + likely / in_payment) ** 0.5
        if shortfall > CERTAIN_SDS:
            missing = (likely - actual) / (likely + in_payment)
            message = (
                f"Deferred members have {actual:,.0f} deaths, where the pensioners' mortality suggests "
                f"{likely:,.0f}. Such deaths are often found only when the pension falls due. Then "
                f"{missing:.0%} of all deaths are missing, at the ages that move the fit most, and the "
                "liability is too large. Set the scheme's `study: pensioners`."
            )
            yield "deferred_deaths_missing", message


def life_tables(
    study: Study, basis: Basis | None, horizon: int
) -> Iterator[tuple[int, int, int, Floats, Floats]]:
    """Each group's central rates, as (group, year, first age, m, q).

    They run from the valuation year over `horizon`, or until the youngest life has passed LAST_AGE.
    """
    youngest = np.append(study.members.age, study.members.spouse_age).min(initial=LAST_AGE)
    first_year = study.valuation_date.year
    years = range(first_year, first_year + max(horizon, LAST_AGE + 2 - int(youngest)))
    modelled = {sex: _modelled_rates(study, sex, years) for sex in study.references}
    for number, group in enumerate(study.groups):
        if group.sex not in modelled or np.isnan(modelled[group.sex][0]).all():
            continue
        ages = np.flatnonzero(np.isfinite(modelled[group.sex]).all(axis=0))
        rates = modelled[group.sex][:, ages]
        log_ratio = np.zeros((1, 1)) if basis is None else basis.log_ratios[[number], None]
        if basis is None or basis.credibility is None:
            rates = rates * np.exp(fade(ages) * log_ratio[0])
        else:
            chances = basis.adjust(np.exp(-rates)[..., None], ages[None], log_ratio)[..., 0]
            rates = -np.log(chances.clip(1e-9))
        q = -np.expm1(-rates)
        if study.expected is None:
            q = 1 - one_year_survival(rates[..., None], int(ages[0]), group.sex)[..., 0]
        yield from ((number, year, int(ages[0]), rates[n], q[n]) for n, year in enumerate(years))


def _modelled_rates(study: Study, sex: str, years: range) -> Floats:
    """(years, ages 0 to LAST_AGE): the model's, or the expected table's for an annuitant."""
    try:
        table = study.mortality(sex, None)
    except NotApplicable:
        return np.full((len(years), LAST_AGE + 1), np.nan)
    if table is None:
        return study.references[sex].modelled_rates(years)
    return np.array([table_rates(study.references[sex], table, year)[:, 0] for year in years])
