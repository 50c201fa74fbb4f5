"""Annuity values with bands, for one life or a couple, under every assumption."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortality_udfs.actuarial.cash_flows import Benefit, CashFlows, cash_flows
from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.actuarial.products import Couple, Product
from mortality_udfs.actuarial.value import JointLife, Reversion, value
from mortality_udfs.arrays import Floats, Ints, Mask
from mortality_udfs.assumptions.basis import Assumptions, Scenario, ScenarioMortality
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.bands import BANDS, smoothed_quantiles
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.forecast.survival import BASES, Lives, follow_lives
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams

QUANTILES = {**BANDS, "upper_99_5": 0.995}
LIVES_AT_ONCE = 200_000
"""Ages times paths. More are priced in turns, so that memory stays bounded."""


@dataclass(frozen=True)
class Request:
    assumptions: Assumptions
    ages: tuple[int, ...]
    valuation_year: int | None
    """None for the year after the fit's last."""
    noise: RandomStreams


@dataclass(frozen=True)
class Prices:
    """One product on one curve, at N ages."""

    basis: str
    product: str
    curve: str
    scenario: str
    valuation_year: int
    ages: Ints
    central: Floats
    quantiles: Floats
    """(QUANTILES, N)."""
    life_expectancy: Floats
    """Of the first life."""


@dataclass(frozen=True)
class Unpriced:
    """Prices that were asked for and cannot be given. None means every scenario or basis."""

    reason: str
    scenario: str | None = None
    basis: str | None = None


Valuer = Callable[[CashFlows, Sequence[Floats], Floats], Floats]
"""From cash flows, each life's survival and discount factors to values, (curves, ages, paths)."""


def price_life(forecaster: Forecaster, request: Request) -> list[Prices | Unpriced]:
    def valuer(flows: CashFlows, lives: Sequence[Floats], discount: Floats) -> Floats:
        return value(flows.member, lives[0], discount)

    return _price([(forecaster, 0)], request, valuer)


def price_couple(
    first: Forecaster, second: Forecaster, couple: Couple, request: Request
) -> list[Prices | Unpriced]:
    """Both lives are followed on the same paths, so series that share a factor move together."""

    def valuer(flows: CashFlows, lives: Sequence[Floats], discount: Floats) -> Floats:
        both = JointLife.of(*lives)
        return couple.combine(
            value(flows.member, both, discount),
            value(flows.member, Reversion(lives[0], both), discount),
            value(flows.spouse, Reversion(lives[1], both), discount),
        )

    chosen = tuple(each for each in request.assumptions.products if each.name == couple.product)
    request = replace(request, assumptions=replace(request.assumptions, products=chosen))
    return _price([(first, 0), (second, couple.age_difference)], request, valuer)


def _price(
    people: Sequence[tuple[Forecaster, int]], request: Request, valuer: Valuer
) -> list[Prices | Unpriced]:
    """`people` pairs each life's fit with its years of age above the first life's."""
    by_rating: dict[tuple[int, ...], list[Scenario]] = {}
    found: list[Prices | Unpriced] = []
    for scenario in request.assumptions.scenarios:
        try:
            ratings = tuple(scenario.for_life(fit.surface.sex).age_rating for fit, _ in people)
            by_rating.setdefault(ratings, []).append(scenario)
        except NotApplicable as error:
            found.append(Unpriced(str(error), scenario.name))
    try:
        for scenarios in by_rating.values():
            for each in _price_rating(people, request, scenarios, valuer):
                if isinstance(each, Unpriced) and each.scenario is None and len(by_rating) > 1:
                    found += [replace(each, scenario=scenario.name) for scenario in scenarios]
                else:
                    found.append(each)
    except NotApplicable as error:
        found.append(Unpriced(str(error)))
    unpriced = dict.fromkeys(each for each in found if isinstance(each, Unpriced))
    return [*(each for each in found if isinstance(each, Prices)), *unpriced]


def _price_rating(
    people: Sequence[tuple[Forecaster, int]],
    request: Request,
    scenarios: Sequence[Scenario],
    valuer: Valuer,
) -> Iterator[Prices | Unpriced]:
    """Scenarios with one age rating, which share the lives that are followed."""
    year = request.valuation_year or max(fit.surface.last_year for fit, _ in people) + 1
    ages = np.unique(request.ages)
    ratings = [scenarios[0].for_life(fit.surface.sex).age_rating for fit, _ in people]
    closures = [choose_closure(fit.surface) for fit, _ in people]
    for (_, older), closure, rating in zip(people, closures, ratings, strict=True):
        inside = np.isin(ages + older + rating, range(closure.first_age, LAST_AGE + 1))
        if not inside.all():
            name = "the second life's table" if older else "the life table"
            rated = f", with an age rating of {rating:+d}" if rating else ""
            covered = f"{name} runs from age {closure.first_age} to {LAST_AGE}{rated}"
            yield Unpriced(_outside(ages[~inside] + older, covered))
        ages = ages[inside]
    turn = max(1, LIVES_AT_ONCE // request.noise.paths)
    for start in range(0, len(ages), turn):
        some = ages[start : start + turn]
        central, paths = (
            [
                follow_lives(fit, closure, some + older + rating, year, noise)
                for (fit, older), closure, rating in zip(people, closures, ratings, strict=True)
            ]
            for noise in (CENTRAL, request.noise)
        )
        for scenario in scenarios:
            yield from _price_scenario(central, paths, request.assumptions, scenario, valuer)


def _price_scenario(
    central: Sequence[Lives],
    paths: Sequence[Lives],
    assumptions: Assumptions,
    scenario: Scenario,
    valuer: Valuer,
) -> Iterator[Prices | Unpriced]:
    try:
        rules = [assumptions.mortality(scenario, *life.forecaster.surface.key) for life in central]
    except NotApplicable as error:
        yield Unpriced(str(error), scenario.name)
        return
    ages, year = central[0].ages - rules[0].age_rating, int(central[0].years[0, 0])
    factors = assumptions.discount_factors(scenario)
    economy, levels = assumptions.economy(scenario), list(QUANTILES.values())
    flows = {
        product: [(run, cash_flows(each, economy)) for run, each in benefits_by_age(product, ages)]
        for product in assumptions.products
    }
    for basis, (deferral, products) in itertools.product(
        BASES, products_by_deferral(assumptions.products, rules, ages).items()
    ):
        try:
            expected, simulated = (
                [
                    life.scenario_survival(basis, mortality, deferral)
                    for life, mortality in zip(lives, rules, strict=True)
                ]
                for lives in (central, paths)
            )
        except NotApplicable as error:
            yield Unpriced(str(error), scenario.name, basis)
            continue
        covered: Mask = np.full(len(ages), True)
        for life, mortality, survival in zip(central, rules, expected, strict=True):
            if (missing := np.isnan(survival[-1, :, 0])).any():
                reason = _outside(
                    life.ages[missing] - mortality.age_rating, mortality.describe_ages()
                )
                if mortality.deferred_table:
                    reason += f" This concerns {', '.join(each.name for each in products)}."
                yield Unpriced(reason, scenario.name)
                covered &= ~missing
        expectancy = expected[0].sum(axis=0)[covered, 0] - 0.5
        for product in products:
            values = _values(flows[product], expected, factors, valuer)[:, covered, 0]
            on_paths = _values(flows[product], simulated, factors, valuer)
            bands = smoothed_quantiles(on_paths, levels)[..., covered]
            for n, curve in enumerate(assumptions.curves):
                key = basis, product.name, curve.name, scenario.name, year
                yield Prices(*key, ages[covered], values[n], bands[:, n], expectancy)


def products_by_deferral(
    products: Sequence[Product], rules: Sequence[ScenarioMortality], ages: Ints
) -> dict[tuple[float, ...], list[Product]]:
    """Products that meet the same mortality, by the years that each age spends on the deferred table."""
    groups: dict[tuple[float, ...], list[Product]] = {}
    for product in products:
        years = [0.0]
        if any(rule.deferred_table for rule in rules):
            years = [product.benefit(age).start_month / 12 for age in ages.tolist()]
        groups.setdefault(tuple(years), []).append(product)
    return groups


def benefits_by_age(product: Product, ages: Ints) -> Iterator[tuple[slice, Benefit]]:
    """Runs of `ages` that wait equally long, and so share their cash flows."""
    start = 0
    for benefit, run in itertools.groupby(map(product.benefit, ages.tolist())):
        stop = start + len(list(run))
        yield slice(start, stop), benefit
        start = stop


def _values(
    flows: Sequence[tuple[slice, CashFlows]],
    survival: Sequence[Floats],
    discount: Floats,
    valuer: Valuer,
) -> Floats:
    """(curves, ages, paths)."""
    runs = [valuer(each, [life[:, ages] for life in survival], discount) for ages, each in flows]
    return runs[0] if len(runs) == 1 else np.concatenate(runs, axis=1)


def _outside(ages: Ints, covered: str) -> str:
    return (
        f"No price at age {', '.join(map(str, ages))}: {covered}. "
        "Give it more ages, or narrow mortality_annuity_ages."
    )
