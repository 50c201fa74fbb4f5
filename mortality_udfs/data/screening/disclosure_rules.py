"""Rules of disclosure control, and the guessing of them from the values that counts take."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortality_udfs.arrays import Floats, Ints, Mask

LARGEST_BASE = 100
LARGEST_THRESHOLD = 30
FEWEST_CELLS = 10
"""A constant is written in at least this many cells."""

LEAST_EVIDENCE = 20.0
"""Counts are all multiples of a base by a chance of less than exp(-this)."""

Direction = Literal["nearest", "down", "up", "random"]
DIRECTIONS: tuple[Direction, ...] = ("nearest", "down", "up", "random")


@dataclass(frozen=True)
class Rule:
    """How true counts became published ones. The default leaves them as they were."""

    base: int = 1
    direction: Direction = "nearest"
    constant: float | None = None
    """What is written for each count from `lowest` to `highest`."""
    lowest: int = 0
    highest: int = 0

    def __str__(self) -> str:
        parts = []
        if self.constant is not None:
            span = f"{self.lowest} to {self.highest}" if self.lowest < self.highest else self.lowest
            parts.append(f"counts of {span} are written as {self.constant:g}")
        if self.base > 1:
            parts.append(f"counts are rounded to multiples of {self.base}")
        return ", and other ".join(parts)

    def origins(self, published: Floats) -> tuple[Floats, Floats]:
        """The true counts (N, K) that may lie behind each of N, and the chance that each gives it."""
        is_constant = published == self.constant
        width = max(2 * self.base - 1, self.highest - self.lowest + 1)
        first = np.where(is_constant, self.lowest, published - self.base + 1)
        true = first[:, None] + np.arange(width)
        excess = true - published[:, None]
        chance = {
            "nearest": (-self.base <= 2 * excess) & (2 * excess < self.base),
            "down": (excess >= 0) & (excess < self.base),
            "up": excess <= 0,
            "random": (1 - np.abs(excess) / self.base).clip(0),
        }[self.direction] * (true >= 0)
        if self.constant is not None:
            is_hidden = (true >= self.lowest) & (true <= self.highest)
            # Fractional counts can lie inside the span and yet have been left alone.
            chance = np.where(
                is_constant[:, None], is_hidden, chance * (~is_hidden | (excess == 0))
            )
        return true.clip(0), chance.astype(float)


def possible_rules(deaths: Floats) -> list[Rule]:
    """The rules that would explain why some values never occur. Ordinary counts give none."""
    values = np.unique(deaths[deaths > 0])
    if len(values) == 0:
        return []
    smallest, has_zeros = float(values[0]), bool((deaths == 0).any())
    base = common_base(deaths[deaths > 0])
    above = base if base > 1 else common_base(deaths[deaths > smallest])
    rules = [Rule(base, direction) for direction in DIRECTIONS] if base > 1 else []
    if smallest > LARGEST_THRESHOLD or (deaths == smallest).sum() < FEWEST_CELLS:
        return rules
    following = float(values[1]) if len(values) > 1 else smallest + 1
    if smallest % 0.5 and np.isclose(following, 2 * smallest, rtol=0.02):
        return rules  # Every count was multiplied, as to make up for deaths of unknown age.
    highest = int(np.ceil(following - above / 2 - (above == 1) / 2)) - (above > 1)
    lowest = int(has_zeros)
    if highest <= LARGEST_THRESHOLD and (highest > lowest or smallest != lowest):
        rules.append(Rule(above, constant=smallest, lowest=lowest, highest=max(highest, lowest)))
    if has_zeros and base == 1 and smallest >= 2:
        rules.append(Rule(constant=0, highest=int(np.ceil(smallest)) - 1))
    return rules


def common_base(counts: Floats) -> int:
    """The number of which these positive counts are all multiples beyond chance, or else 1."""
    if len(counts) == 0 or not (counts % 1 == 0).all() or counts.max() > 2**53:
        return 1
    base = int(np.gcd.reduce(counts.astype(np.int64)))
    return base if base <= LARGEST_BASE and len(counts) * np.log(base) > LEAST_EVIDENCE else 1


def controlled_spans(year: Ints, deaths: Floats) -> list[tuple[Mask, list[Rule]]]:
    """Cells that may be under one rule, with its candidates: all, or the last or the first years."""
    if rules := possible_rules(deaths):
        return [(np.ones(len(year), bool), rules)]
    years, starts = np.unique(year, return_index=True)
    by_year = np.split(deaths, starts[1:])
    spans = []
    for order in (range(len(years) - 1, -1, -1), range(len(years))):
        run = _years_like_the_first([by_year[row] for row in order])
        inside = np.isin(year, years[order[:run]])
        if run and (rules := possible_rules(deaths[inside])):
            spans.append((inside, rules))
    return spans


def _years_like_the_first(by_year: list[Floats]) -> int:
    """How many years in a row allow the rules that the first few allow."""
    for few in (3, 1):
        if rules := possible_rules(np.concatenate(by_year[:few])):
            break
    else:
        return 0
    for count, deaths in enumerate(by_year):
        if not any(_allows(rule, deaths) for rule in rules):
            return count
    return len(by_year)


def _allows(rule: Rule, deaths: Floats) -> bool:
    others = deaths[deaths != rule.constant]
    if rule.constant is not None and ((others >= rule.lowest) & (others <= rule.highest)).any():
        return False
    return rule.base == 1 or bool((others % rule.base == 0).all())
