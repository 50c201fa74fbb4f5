"""Faults of a whole series: its level, its slope with age, its noise, and where its ages end."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from mortality_udfs.arrays import Floats, Ints, Mask
from mortality_udfs.data.screening.table import Suspect, Table
from mortality_udfs.data.statistics import ratio, surprise
from mortality_udfs.data.surface import OPEN, Surface

LIMIT = 4.0
"""Standard deviations by which a level or a slope must pass its bound."""

LOWEST_AT_90, LOWEST_SLOPE, LOWEST_CAP = 0.04, 0.14, 0.1
"""The floor of the death rate, a Gompertz curve at under half of the world's lowest rates."""

HIGHEST_AT_90, HIGHEST_SLOPE, HIGHEST_LEAST = 0.7, 0.065, 0.2
"""The ceiling of the death rate, which is above the rates of people in nursing homes."""

JUDGED_AGES, OLDEST_JUDGED = 20, 95
"""The level is judged on this many of the oldest ages below this, where populations differ least."""

FEWEST_DEATHS = 10
"""A rate above the ceiling that rests on fewer may be a few deaths in a sliver of exposure."""

RECENT_YEARS = 10
OLD_AGE = 60
"""The slope with age is judged from this age, in the latest years and in all years together."""

LEAST_RISE = 0.9
"""The rate of five old ages is at least this multiple of that of the five before."""

OPEN_AGES, LEAST_OPEN_RISES = (80, 85, 90), (0.9, 0.3, 0.0)
"""An open group's log rate rises by at least this share of the rise between the groups below.

The share falls with the group's age, because overstated ages lower the real rates of the oldest.
"""

FLAT_YEARS, FLAT_LIMIT = 5, 3.0
FLAT_AGES, FLAT_RISES = (75, 90, 95), (1.15, 1.15, 1.05)
FLAT_OPEN_AGES, FLAT_OPEN_RISES = (85, 90, 95), (1.35, 1.25, 1.05)
"""In the latest years, a band from these ages has at least these multiples of the rate below it.

The least in national data are about 1.2 for a closed band, and 1.5 for an open group of 85+.
"""

TOP_AGE = 90
"""Wrong rates from this age on are set aside, and the old-age curve takes their place."""

NOISY = 5.0
"""The dispersion beyond which deaths cannot be counts of lives."""

# By the side of the bounds, and by whether the data are counts.
_CAUSES = {
    ("lower", True): "Is the exposure in months or days, or are deaths in thousands?",
    ("lower", False): "Are the rates monthly, or divided by 100 or 1,000 once too often?",
    ("higher", True): "Is the exposure in thousands, or are the two columns swapped?",
    ("higher", False): "Are they in percent, or per 1,000?",
}


def plausible_years(table: Table) -> Mask:
    """(T,): the years whose level some population could have."""
    deaths, lowest, highest = _against_bounds(table, _judged_columns(table.surface))
    return (surprise(deaths, lowest) > -LIMIT) & (surprise(deaths, highest) < LIMIT)


def implausible_level(table: Table) -> Iterator[Suspect]:
    """A level that no population has, in the latest years or in all years together."""
    surface, rows = table.surface, np.flatnonzero(table.surface.has_data)
    oldest = _judged_columns(surface)
    # Healthy working lives can be very low, so the younger adults are held to the ceiling only.
    bands = surface.ages[: oldest[0]] // JUDGED_AGES
    younger = [np.flatnonzero(bands == band) for band in np.unique(bands[bands > 0])]
    for columns, chosen in product((oldest, *younger), (rows, rows[-RECENT_YEARS:])):
        deaths, lowest, highest = (c[chosen].sum() for c in _against_bounds(table, columns))
        is_low = columns is oldest and table.counts[0].any() and surprise(deaths, lowest) < -LIMIT
        if is_low or (deaths >= FEWEST_DEATHS and surprise(deaths, highest) > LIMIT):
            rate = deaths / table.counts[1][chosen][:, columns].sum()
            side = "lower" if is_low else "higher"
            problem = (
                f"the death rate at {table.ages_text(columns[0], columns[-1])} is {rate:.2g} a year, "
                f"{side} than any population has. {_CAUSES[side, surface.deaths is not None]} "
                "Correct the unit."
            )
            yield Suspect("implausible_rates", problem, costs_price=True)
            return


def falling_rates(table: Table) -> Iterator[Suspect]:
    """Rates that fall with age among the old, or an open group too low for the ages below it."""
    surface = table.surface
    starts = _five_year_starts(surface)
    rows = np.flatnonzero(surface.has_data)
    if len(starts) < 2:
        return
    for chosen in (rows[-RECENT_YEARS:], rows):
        actual, level, below = _against_band_below(table, starts, chosen)
        rises = ratio(actual, level)
        least = np.full(len(rises), LEAST_RISE)
        if surface.widths[-1] == OPEN and surface.ages[-1] <= TOP_AGE and len(rises) > 1:
            usual = np.clip(np.median(rises[-4:-1]), 1, 2)
            least[-1] = usual ** np.interp(surface.ages[-1], OPEN_AGES, LEAST_OPEN_RISES)
        score = surprise(actual, level * least, np.sqrt(1 / (below + 1)))
        if (score < -LIMIT).any():
            first = int(np.argmax(score < -LIMIT))
            yield _fall(table, starts, first + 1, float(rises[first]))
            return


def flat_rates(table: Table) -> Iterator[Suspect]:
    """Old-age rates that rise too little, as when ages are overstated or deaths go unregistered."""
    surface = table.surface
    starts = _five_year_starts(surface)
    if len(starts) < 2:
        return
    rows = np.flatnonzero(surface.has_data)[-max(1, FLAT_YEARS // surface.step) :]
    actual, level, below = _against_band_below(table, starts, rows)
    ages = surface.ages[starts[1:]]
    least = np.where(
        surface.widths[starts[1:]] == OPEN,
        np.interp(ages, FLAT_OPEN_AGES, FLAT_OPEN_RISES),
        np.interp(ages, FLAT_AGES, FLAT_RISES),
    )
    # A band that lacks some of its five ages lies nearer to the next.
    has_lives = table.counts[1][rows].any(axis=0)
    spans = np.add.reduceat(np.where(surface.widths == OPEN, 5, surface.widths) * has_lives, starts)
    is_judged = (
        (ages >= FLAT_AGES[0]) & (ages <= FLAT_AGES[-1]) & (spans[1:] >= 5) & (spans[:-1] >= 5)
    )
    is_flat = is_judged & (surprise(actual, level * least, np.sqrt(1 / (below + 1))) < -FLAT_LIMIT)
    if is_flat.any():
        band = int(np.argmax(is_flat))
        problem = (
            f"in {table.years_text(rows[0], rows[-1])} "
            f"{_rise_text(table, starts, band + 1, actual[band] / level[band])}, where 1.5 or more "
            "is usual. Are the oldest lives overcounted, or their deaths missing? Either makes "
            "annuities too dear, most of all at old ages. Correct them, or fit with "
            f"`max_age: {ages[band] - 1}`, so that the old-age curve takes their place."
        )
        yield Suspect("rates_stop_rising", problem, age=int(ages[band]))


def overdispersion(table: Table) -> Iterator[Suspect]:
    dispersion = table.surface.dispersion
    if dispersion > NOISY:
        problem = (
            f"the deaths vary {dispersion:,.0f} times as much as counts of lives would, so they are "
            "not counts of lives. Are they pension amounts, or scaled up from a sample? The fits "
            "allow for this noise. Give counts of lives if you have them."
        )
        yield Suspect("overdispersed", problem)


def early_end(table: Table) -> Iterator[Suspect]:
    surface = table.surface
    end = int(surface.ages[-1] + surface.widths[-1])
    if surface.widths[-1] != OPEN and end < TOP_AGE:
        problem = (
            f"the ages end at {end - 1} with no open group, so the rates of all older ages are "
            "extrapolated, and a price may be out by several percent. Add the older ages. If the "
            "last age is an open group, leave its age_width empty, or set `last_age: open`."
        )
        yield Suspect("ages_end_early", problem, age=table.age(-1))


def _against_bounds(table: Table, columns: Ints) -> tuple[Floats, Floats, Floats]:
    """Each year's deaths at these ages, and those that the floor and the ceiling would give."""
    surface = table.surface
    # An open group dies at about the rate of the age this far into it.
    into_open = np.clip((100 - surface.ages) / 3, 2, 15)
    ages = surface.ages + np.where(surface.widths == OPEN, into_open, surface.widths / 2)
    from_90 = ages[columns] - 90
    lowest = np.minimum(LOWEST_AT_90 * np.exp(LOWEST_SLOPE * from_90), LOWEST_CAP)
    highest = np.maximum(HIGHEST_AT_90 * np.exp(HIGHEST_SLOPE * from_90), HIGHEST_LEAST)
    deaths, exposure = (cells[:, columns] for cells in table.counts)
    return deaths.sum(axis=1), exposure @ lowest, exposure @ highest


def _judged_columns(surface: Surface) -> Ints:
    is_judged = np.isfinite(surface.rates).any(axis=0) & (surface.ages < OLDEST_JUDGED)
    columns = np.flatnonzero(is_judged)
    if len(columns) == 0:
        return np.arange(len(surface.ages))
    return np.flatnonzero(is_judged & (surface.ages > surface.ages[columns[-1]] - JUDGED_AGES))


def _five_year_starts(surface: Surface) -> Ints:
    """The first column of each band of five old ages. The open group is a band of its own."""
    bands = np.where(surface.widths == OPEN, -1, surface.ages // 5)
    return np.flatnonzero((np.diff(bands, prepend=-2) != 0) & (surface.ages >= OLD_AGE))


def _against_band_below(table: Table, starts: Ints, rows: Ints) -> tuple[Floats, Floats, Floats]:
    """For each band but the first: its deaths, those at the rate below, and the deaths below."""
    died, lived = (np.add.reduceat(cells[rows], starts, axis=1) for cells in table.counts)
    # Only years that have both bands can compare them.
    paired = (lived[:, 1:] > 0) & (lived[:, :-1] > 0)
    below = (died[:, :-1] * paired).sum(axis=0)
    rate_below = ratio(below, (lived[:, :-1] * paired).sum(axis=0))
    actual = (died[:, 1:] * paired).sum(axis=0)
    return actual, rate_below * (lived[:, 1:] * paired).sum(axis=0), below


def _rise_text(table: Table, starts: Ints, band: int, rise: float) -> str:
    ends = np.append(starts[1:], len(table.surface.ages)) - 1
    return (
        f"the death rate at {table.ages_text(starts[band], ends[band])} is only {rise:.2f} times "
        f"that at {table.ages_text(starts[band - 1], ends[band - 1])}"
    )


def _fall(table: Table, starts: Ints, band: int, rise: float) -> Suspect:
    column = int(starts[band])
    problem = (
        f"{_rise_text(table, starts, band, rise)}, though rates rise steeply with age. "
        "Are deaths missing at these ages, or do deaths and exposure cover different ages? "
        "Correct them."
    )
    if table.age(column) >= TOP_AGE:
        cells = table.block(columns=slice(column, None))
        return Suspect("rates_fall_with_age", problem, age=table.age(column), cells=cells)
    return Suspect("rates_fall_with_age", problem, age=table.age(column), costs_price=True)
