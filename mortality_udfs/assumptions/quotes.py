"""Screening of a curve's quotes: a stray rate, terms in months, and a spline that swings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortality_udfs.actuarial.discounting import TERMS
from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.rows import Row
from mortality_udfs.errors import InputError
from mortality_udfs.findings import Finding

OVERSHOOT_LIMIT = 0.0025
"""How far a curve may pass outside the two quotes around it."""
STRAY_LIMIT = 0.003
"""How far a quote may lie outside close neighbours. The 20-year Treasury's hump stays within it."""
CURVATURE = 0.005
"""What is allowed on top, for each unit of the product of the two distances in log(1 + term)."""
USUAL_RATE = 0.05
"""Above this level of rates, the allowances grow in proportion."""
SHORT_END_YEARS = 5


@dataclass(frozen=True)
class Quotes:
    """A curve's rows, terms and rates, in order of term. `subject` names it in a message."""

    subject: str
    rows: list[Row]
    terms: Floats
    rates: Floats


def refuse_swings(quotes: Quotes, joined: Callable[[Floats], Floats]) -> None:
    """Stop at a curve that passes far outside its quotes.

    Leaving it out instead would move the headline figures to another curve.
    """
    after = np.searchsorted(quotes.terms, TERMS).clip(1, len(quotes.terms) - 1)
    low, high = np.sort([quotes.rates[after - 1], quotes.rates[after]], axis=0)
    rates = joined(TERMS)
    # Bills can be kinked, and a rate for part of a year moves a price by only that part.
    overshoot = np.abs(rates - rates.clip(low, high)) * TERMS.clip(max=1)
    worst = overshoot.argmax()
    if overshoot[worst] <= OVERSHOOT_LIMIT:
        return
    swing = (
        f"Near {TERMS[worst]:.3g} years the spline through {quotes.subject} swings to "
        f"{rates[worst]:.2%}, between quotes of {low[worst]:.2%} and {high[worst]:.2%}. If the "
        "quotes are right, set `interpolation`, in a column or in the file's entry: `step` if each "
        "rate holds up to the next term, as segment rates do, or else `linear`."
    )
    stray = stray_quote(quotes)
    raise InputError(f"{stray} {swing}") if stray else quotes.rows[after[worst]].error(swing)


def stray_quote(quotes: Quotes) -> Finding | None:
    """A warning about the quote that is furthest out of line with its neighbours, if one is."""
    terms, rates = quotes.terms, quotes.rates
    if len(terms) < 3:
        return None
    level = max(1.0, float(np.median(np.abs(rates))) / USUAL_RATE)
    strays = [n for n in range(len(terms)) if _departure(terms, rates, n) > level]
    if not strays:
        return None
    # One stray quote also puts its neighbours out of line, but it is furthest from the rest.
    n = max(strays, key=lambda n: abs(rates[n] - np.median(rates[max(n - 2, 0) : n + 3])))
    beside = " and ".join(f"{rates[k]:.3%} at {terms[k]:.3g}" for k in _neighbours(len(terms), n))
    message = (
        f"The rate of {rates[n]:.3%} at {terms[n]:.3g} years in {quotes.subject} is out of line "
        f"with {beside}. Check it for a slipped decimal point or sign."
    )
    return quotes.rows[n].finding("warning", "quote_out_of_line", message)


def terms_in_months(quotes: Quotes) -> Finding | None:
    """A warning about terms without a unit that run like 3, 6, 12, 24, 60."""
    terms = quotes.terms
    short, long = terms[terms < 12], terms[terms >= 12]
    fit_months = np.isin(short, (0, 1, 2, 3, 4, 6, 9)).all() and (long % 6 == 0).all()
    # 30, 60 and 120 are as likely to be years, unless the curve only starts there.
    are_odd_years = (long % 5 != 0).any() or terms[0] > 30
    if quotes.rows[0].cells.get("term_has_unit", False) or not (fit_months and are_odd_years):
        return None
    message = (
        f"The terms of {quotes.subject} look like months, but were read as {terms[0]:g} to "
        f"{terms[-1]:g} years. Head their column `term (months)`, or `term (years)` if they are years."
    )
    return quotes.rows[0].finding("warning", "terms_look_like_months", message)


def _neighbours(count: int, n: int) -> tuple[int, int]:
    """The quotes on either side of quote `n`; at an end, the nearest and the next."""
    if n == 0:
        return 1, 2
    return (n - 1, n - 2) if n == count - 1 else (n - 1, n + 1)


def _departure(terms: Floats, rates: Floats, n: int) -> float:
    """How far quote `n` lies outside what its neighbours suggest, in units of its allowance."""
    near, far = _neighbours(len(terms), n)
    here, first, second = np.log1p(terms[[n, near, far]])
    bound = rates[far]
    if n in (0, len(terms) - 1):  # An end lies between its neighbour and the line through both.
        bound = rates[near] + (rates[far] - rates[near]) * (here - first) / (second - first)
    outside = abs(rates[n] - np.clip(rates[n], *sorted((rates[near], bound))))
    # Policy rates bend the short end sharply, and it bears little on a pension.
    weight = min(terms[min(n + 1, len(terms) - 1)] / SHORT_END_YEARS, 1)
    allowance = STRAY_LIMIT + CURVATURE * abs((here - first) * (here - second))
    return float(weight * outside / allowance)
