"""From the values after each change of basis to the steps between them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.basis import Assumptions, Scenario

BASIS_STEPS = ("mortality", "discount", "inflation", "terms")
ROUNDING = 1e-11
"""A step this small, as a share of the value, is arithmetic and no movement."""


def basis_values(
    earlier: Assumptions,
    today: Assumptions,
    scenario: Scenario,
    value: Callable[[Assumptions, Scenario], Floats],
    closing: Floats,
    unmoved: Floats | None,
) -> list[Floats]:
    """The value after each of BASIS_STEPS. `value` is on today's mortality.

    `unmoved` is the value before them, if mortality has not changed. Nothing is valued for a step
    whose assumptions are as they were, so it is exactly 0.
    """
    then = earlier.scenario(scenario.name)
    indices = {each.name: each for each in (*earlier.inflation, *today.inflation)}
    discounted = replace(earlier, curves=today.curves)
    stages = [
        (earlier, then),
        (discounted, replace(then, rate_shift=scenario.rate_shift)),
        (replace(discounted, inflation=tuple(indices.values())), scenario),
        (today, scenario),
    ]
    keys = [_what_values(*stage) for stage in stages]
    known = {keys[-1]: closing} | (
        {} if unmoved is None or keys[0] == keys[-1] else {keys[0]: unmoved}
    )
    for key, stage in zip(keys, stages, strict=True):
        if key not in known:
            known[key] = value(*stage)
    return [known[key] for key in keys]


def _what_values(assumptions: Assumptions, scenario: Scenario) -> object:
    used = {name for each in assumptions.products for name in (each.index, each.revaluation_index)}
    indices = frozenset(
        (i.name, i.spot_rates, i.volatilities) for i in assumptions.inflation if i.name in used
    )
    curves = tuple(curve.spot_rates for curve in assumptions.curves)
    return (
        assumptions.products,
        curves,
        scenario.rate_shift,
        indices,
        indices and scenario.inflation_shift,
    )


def step_rows(
    opening: float, after: Mapping[str, float], closing: float
) -> Iterator[dict[str, Any]]:
    """`after` has the value after each step; the last is `closing`."""
    amounts, reached = {"opening": opening}, opening
    for step, value in after.items():
        is_rounding = abs(value - reached) <= ROUNDING * max(abs(opening), abs(closing))
        amounts[step], reached = (0.0, reached) if is_rounding else (value - reached, value)
    for order, (step, amount) in enumerate((amounts | {"closing": closing}).items(), 1):
        yield {"step": step, "step_order": order, "amount": amount}
