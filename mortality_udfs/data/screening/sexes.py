"""Wrong labels of sex, which show only when a population's series are set side by side."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.data.exposures import effective_counts
from mortality_udfs.data.screening.table import Suspect
from mortality_udfs.data.series import Series, Window, to_surfaces
from mortality_udfs.data.statistics import ratio
from mortality_udfs.data.surface import Surface
from mortality_udfs.errors import NotApplicable

COMPARED_AGES = (45, 85)
"""At these ages men die faster than women. At younger ones they have not always."""

LEAST_RATIO, LIMIT = 0.9, 3.5
"""Men's mortality is below this multiple of women's by this many standard deviations."""

CHILD_AGE, CHILD_MULTIPLES = 15, (1.8, 2.3)
"""Boys and girls are about as many, so both together are between these multiples of either."""

LEAST_MULTIPLE = 1.2
"""A total has at least this multiple of one sex's lives."""

SHARED_NOISE = 0.35
"""A total's noise has at least this correlation with that of one sex, whose deaths it includes."""

FEWEST_CELLS = 20


def with_other_sexes(every_series: Iterable[Series]) -> Iterator[tuple[Series, list[Series]]]:
    """Each series, with the others of its population. They must be sorted by population."""
    for _, group in groupby(every_series, lambda series: series.population):
        sexes = list(group)
        for series in sexes:
            yield series, [other for other in sexes if other is not series]


def wrong_sexes(series: Series, others: Sequence[Series]) -> Iterator[Suspect]:
    """What the population's other series show about the label of this one."""
    if series.sex == "total":
        return
    for other in sorted(others, key=lambda one: one.sex != "total"):
        with suppress(NotApplicable):
            own, theirs = to_surfaces([series, other], Window(), {})
            if suspect := _copied(own, theirs) or _both_sexes(own, theirs) or _swapped(own, theirs):
                yield suspect
                return


def _copied(own: Surface, other: Surface) -> Suspect | None:
    shared = (own.rates > 0) & (other.rates > 0)
    if len(np.unique(own.rates[shared])) < FEWEST_CELLS:
        return None
    if not np.allclose(own.rates[shared], other.rates[shared], rtol=1e-9, atol=0):
        return None
    problem = (
        f"the rates are exactly those of the sex '{other.sex}'. Are they of both sexes together? "
        "Supply each sex's own figures, or give them once with the sex 'total'."
    )
    return Suspect("total_as_one_sex", problem)


def _both_sexes(own: Surface, other: Surface) -> Suspect | None:
    """A series that holds the other's deaths and lives in every cell, and not merely more."""
    if other.sex == "total" or own.deaths is None or other.deaths is None:
        return None
    assert own.exposure is not None and other.exposure is not None
    shared = np.isfinite(own.rates) & np.isfinite(other.rates)
    deaths, lives, their_deaths, their_lives = (
        np.where(shared, cells, 0)
        for cells in (own.deaths, own.exposure, other.deaths, other.exposure)
    )
    multiple = float(ratio(lives.sum(), their_lives.sum()))
    if multiple < LEAST_MULTIPLE or ((deaths < their_deaths) | (lives < their_lives)).any():
        return None
    young = own.ages < CHILD_AGE
    children = ratio(lives[:, young].sum(), their_lives[:, young].sum())
    has_all_children = CHILD_MULTIPLES[0] < children < CHILD_MULTIPLES[1]
    if not has_all_children and not _share_noise(deaths, lives, their_deaths, their_lives):
        return None
    problem = (
        f"the series has {multiple:.1f} times the lives of the {other.sex} one, and seems to include "
        f"its deaths. Is it of both sexes together? Subtract the {other.sex} deaths and exposure, "
        "or give it the sex 'total'."
    )
    return Suspect("total_as_one_sex", problem)


def _share_noise(deaths: Floats, lives: Floats, their_deaths: Floats, their_lives: Floats) -> bool:
    own, theirs = _noise(deaths, lives), _noise(their_deaths, their_lives)
    count = np.count_nonzero(own * theirs)
    if count < FEWEST_CELLS:
        return False
    correlation = (own * theirs).sum() / np.sqrt((own**2).sum() * (theirs**2).sum())
    # Neighbouring differences overlap, which leaves about half as many independent ones.
    return bool(correlation > max(SHARED_NOISE, LIMIT / np.sqrt(count / 2)))


def _noise(deaths: Floats, exposure: Floats) -> Floats:
    """Pearson residuals from effects of age and year, differenced over years to lose the trends."""
    expected = exposure * ratio(deaths.sum(axis=0), exposure.sum(axis=0))
    expected *= ratio(deaths.sum(axis=1), expected.sum(axis=1))[:, None]
    return np.diff(ratio(deaths - expected, np.sqrt(expected)), axis=0)


def _swapped(own: Surface, other: Surface) -> Suspect | None:
    """The Mantel-Haenszel ratio of men's rates to women's. Both series get the finding."""
    if other.sex == "total":
        return None
    men, women = (own, other) if own.sex == "male" else (other, own)
    ages = (own.ages >= COMPARED_AGES[0]) & (own.ages < COMPARED_AGES[1])
    (male_deaths, male_lives), (female_deaths, female_lives) = (
        [cells[:, ages] for cells in effective_counts(surface)] for surface in (men, women)
    )
    lives = male_lives + female_lives
    above = ratio(male_deaths * female_lives, lives).sum()
    below = ratio(female_deaths * male_lives, lives).sum()
    if above == 0 or below == 0:
        return None
    # Greenland and Robins' variance of the ratio's logarithm.
    spread = ratio((male_deaths + female_deaths) * male_lives * female_lives, lives**2).sum()
    if np.log(above / below / LEAST_RATIO) > -LIMIT * np.sqrt(spread / (above * below)):
        return None
    problem = (
        f"men's mortality from age {own.ages[ages][0]} is {above / below:.0%} of women's, though "
        "men's is the higher almost everywhere. Are the sexes swapped? Correct the labels, or the "
        "codes that stand for them."
    )
    return Suspect("sexes_swapped", problem)
