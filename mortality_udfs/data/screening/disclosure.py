"""Disclosure control: counts of deaths that were rounded, floored or written as a constant.

The true counts cannot be had back, so the screen estimates how far their loss moves a price.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mortality_udfs.arrays import Floats, Ints, Mask
from mortality_udfs.data.screening.disclosure_rules import Rule, controlled_spans
from mortality_udfs.data.screening.table import Suspect, Table, span_text
from mortality_udfs.data.screening.true_counts import Cells, TrueCounts, infer_counts, price_weights
from mortality_udfs.data.series import Series
from mortality_udfs.data.statistics import ratio
from mortality_udfs.data.surface import OPEN

LARGEST_MOVE = 0.01
"""The price is withheld if it could move by more than this."""

BIAS_MULTIPLE, DEVIATIONS, WITHOUT_YOUNG = 1.4, 2.0, 0.006
"""The move is this multiple of the bias, plus so many standard deviations of the added noise, plus
what the loss of the young ages does to a fit. Set against the ensemble's prices on thinned nations.
"""

LEAST_GAIN = 25.0
"""A constant must add this to the log-likelihood, or the absent values may be chance."""

RIVAL_GAP = 3.0
"""A rule whose log-likelihood is within this of the best may be the true one."""

ONE_SIDED_HANDICAP = 0.1
"""Rounding down or up loses this share of the range of the directions' log-likelihoods, which is
about what it gains by making up for the errors of the smooth surface.
"""

YOUNG_AGE, OLD_AGE, LARGEST_BIAS = 50, 90, 0.1
"""Below and from these ages, those whose deaths are biased by more than this are set aside."""

TOLERATED_BIAS = 0.01
"""A sum of death rates, or half a year of life expectancy at birth. Young ages with less are kept."""

OPEN_GROUP_SPAN = 8
"""An open group dies at about the rate of a closed one of this width."""


def disclosure_control(series: Series, table: Table) -> Iterator[Suspect]:
    """`series` holds the cells of the table as they were given, before the oldest were summed."""
    in_table = np.isin(series.year, table.surface.years[table.surface.has_data])
    given = series.where(in_table & series.is_counted & (series.exposure > 0))
    if not given.deaths.any():
        return
    for inside, rules in controlled_spans(given.year, given.deaths):
        cells = _cells(given)
        fits = _likely_rules(cells, inside, rules, table.surface.dispersion)
        if fits:
            yield _suspect(table, given, cells, inside, fits)
            return


def _cells(series: Series) -> Cells:
    middle = series.age + np.where(series.width == OPEN, OPEN_GROUP_SPAN, series.width) / 2
    time = (series.year - series.year.max()).astype(float)
    return Cells(middle, time, series.deaths, series.exposure)


def _likely_rules(
    cells: Cells, inside: Mask, rules: list[Rule], dispersion: float
) -> dict[Rule, TrueCounts]:
    """The rules that explain the counts about equally well, best first, if any is needed."""
    plain = infer_counts(cells, *Rule().origins(cells.deaths), None)
    fits = {}
    for rule in rules:
        true, chance = rule.origins(cells.deaths)
        true[~inside], chance[~inside] = cells.deaths[~inside, None], 0
        chance[~inside, 0] = 1
        fits[rule] = infer_counts(cells, true, chance, plain.coefficients)
    scores = {rule: fit.log_likelihood for rule, fit in fits.items()}
    best = max(scores.values())
    if best < plain.log_likelihood + LEAST_GAIN:
        return {}
    if _scaled_likelihood(cells, inside, dispersion, plain) > best - RIVAL_GAP:
        return {}
    rounded = [score for rule, score in scores.items() if rule.constant is None]
    for rule in scores:
        if rule.direction in ("down", "up"):
            scores[rule] -= ONE_SIDED_HANDICAP * (max(rounded) - min(rounded))
    # Random rounding is noisier, so it also fits wherever the smooth surface is too smooth.
    steady = max(score for rule, score in scores.items() if rule.direction != "random")
    ranked = sorted(scores, key=lambda rule: -scores[rule])
    return {rule: fits[rule] for rule in ranked if scores[rule] > steady - RIVAL_GAP}


def _scaled_likelihood(cells: Cells, inside: Mask, dispersion: float, plain: TrueCounts) -> float:
    """That of counts scaled up from a sample, which lack small values too, but are not biased."""
    unit = cells.deaths[inside & (cells.deaths > 0)].min()
    multiples = cells.deaths[inside] / unit
    is_whole = np.allclose(multiples, multiples.round(), atol=0.05)
    if not is_whole or multiples.max() <= 2 or dispersion <= unit / 2:
        return -np.inf
    scale = np.where(inside, unit, 1)
    sample = replace(cells, deaths=cells.deaths / scale, exposure=cells.exposure / scale)
    return infer_counts(sample, *Rule().origins(sample.deaths), plain.coefficients).log_likelihood


def _suspect(
    table: Table, given: Series, cells: Cells, inside: Mask, fits: dict[Rule, TrueCounts]
) -> Suspect:
    rule, counts = next(iter(fits.items()))
    first, end = _sound_ages(given, counts)
    kept = (given.age >= first) & (given.age < end)
    move = max(_price_move(cells, each, kept) for each in fits.values())
    if first > given.age.min():
        move += WITHOUT_YOUNG
    years = span_text(given.year[inside].min(), given.end_year[inside].max())
    problem = (
        f"the deaths of {years} seem to be under disclosure control: {rule}. That biases the "
        f"ages with few deaths, and could move the price of an annuity by {_size(move)}. "
        "Supply the true counts, or counts that were put into wider age groups or areas first."
    )
    if move > LARGEST_MOVE:
        return Suspect("disclosure_control", problem, costs_price=True)
    ages = table.surface.ages
    biased = table.block() & ((ages < first) | (ages >= end))
    return Suspect("disclosure_control", problem, cells=biased if biased.any() else None)


def _size(move: float) -> str:
    if move < 0.001:
        return "less than 0.1%"
    return "more than 10%" if move > 0.1 else f"up to {move:.1%}"


def _sound_ages(series: Series, counts: TrueCounts) -> tuple[int, int]:
    """The first age to keep, and the age after the last."""
    ages, column = np.unique(series.age, return_inverse=True)

    def by_age(values: Floats | Ints) -> Floats:
        return np.bincount(column, values).astype(float)

    excess = np.abs(by_age(series.deaths - counts.mean))
    is_biased = excess > LARGEST_BIAS * by_age(counts.mean)
    rate_bias = ratio(excess, by_age(series.exposure / np.maximum(series.width, 1)))
    young, old = is_biased & (ages < YOUNG_AGE), is_biased & (ages >= OLD_AGE)
    first = ages[young].max() + 1 if rate_bias[young].sum() > TOLERATED_BIAS else ages[0]
    return int(first), int(ages[old].min(initial=ages[-1] + 1))


def _price_move(cells: Cells, counts: TrueCounts, kept: Mask) -> float:
    weights = price_weights(cells, counts) * kept
    bias, variance = weights @ (cells.deaths - counts.mean), weights**2 @ counts.variance
    return float((BIAS_MULTIPLE * np.abs(bias) + DEVIATIONS * np.sqrt(variance)).max())
