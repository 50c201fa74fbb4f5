"""Shock years: short runs in which mortality stood far above the line of the years before."""

from collections.abc import Sequence
from statistics import median

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.fit import Note
from mortality_udfs.surface import Surface
from mortality_udfs.trend.cells import Cells

LEAST_EXCESS = 0.05
"""Less than this is a bad winter."""

DEVIATIONS = 3.0
"""A shock begins this many of the series' own yearly surprises above the line."""

LONGEST_SHOCK = 5
"""Years. A rise that lasts longer is a new level."""

BASE_ROWS = 3
"""The line runs through this many of the latest ordinary rows..."""

SLOPE_ROWS = 12
"""...at the median slope of this many."""

EXCESS_HALF_LIFE = 1.0
"""Years in which the excess of a shock in the last year halves."""


def find_shocks(surfaces: Sequence[Surface], cells: Sequence[Cells]) -> dict[int, float]:
    """Rows of aligned surfaces, each with its excess in log mortality. The sexes are judged as one."""
    rows = np.flatnonzero(np.min([surface.year_weights for surface in surfaces], axis=0) > 0)
    deaths = np.hstack([part.deaths[rows] for part in cells])
    exposure = np.hstack([part.exposure[rows] for part in cells])
    if len(rows) < BASE_ROWS + 2 or not deaths.any():
        return {}
    index, noise = _overall_level(deaths, exposure)
    longest = max(1, LONGEST_SHOCK // surfaces[0].step)
    found = _scan(rows, index, noise, longest)
    # The first years have none before them, so they are judged against those after.
    rest = np.flatnonzero([row not in found for row in rows])[::-1]
    if len(rest) >= BASE_ROWS + 2:
        backwards = _scan(-rows[rest], index[rest], noise[rest], longest)
        for row in rows[:longest]:
            if -row in backwards:
                found[int(row)] = backwards[-row]
            elif row > rows[BASE_ROWS - 1]:
                break
    return dict(sorted(found.items()))


def shock_notes(surface: Surface, shocks: dict[int, float]) -> tuple[Note, ...]:
    notes = []
    for row, excess in shocks.items():
        year = int(surface.years[row])
        period = f"{year}" if surface.step == 1 else f"{year}-{year + surface.step - 1}"
        message = (
            f"Mortality in {period} was {np.expm1(excess):.0%} above the trend of the population, "
            "so it was left out of the trend as a shock."
        )
        if row == np.flatnonzero(surface.year_weights)[-1]:
            message += f" The excess fades from the forecast with a half-life of {EXCESS_HALF_LIFE:g} year."
        notes.append(Note("shock_year", message, year, is_finding=True))
    return tuple(notes)


def _overall_level(deaths: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """The log of actual over expected deaths in each row, and its Poisson deviation."""
    totals = deaths.sum(axis=1) + 0.5
    at_risk = exposure.sum(axis=0)
    expected = exposure @ (deaths.sum(axis=0) / np.where(at_risk > 0, at_risk, np.inf))
    return np.log(totals / (expected + 0.5)), totals**-0.5


def _scan(rows: Floats, index: Floats, noise: Floats, longest: int) -> dict[int, float]:
    """Walk through the rows, which may have gaps, keeping shocks out of the line as they are met."""
    times, values = rows.tolist(), index.tolist()

    def surprises(ordinary: list[int], ahead: range) -> list[float]:
        past = ordinary[-SLOPE_ROWS:]
        lag = max(1, len(past) // 2)
        slope = median(
            (values[b] - values[a]) / (times[b] - times[a])
            for a, b in zip(past, past[lag:], strict=False)
        )
        base = median(values[n] - slope * times[n] for n in past[-BASE_ROWS:])
        return [values[n] - base - slope * times[n] for n in ahead]

    count = len(times)
    usual = [abs(surprises(list(range(n)), range(n, n + 1))[0]) for n in range(BASE_ROWS, count)]
    deviation = np.maximum(1.4826 * median(usual), 1.2 * noise)
    limits = np.maximum(LEAST_EXCESS, DEVIATIONS * deviation).tolist()

    found: dict[int, float] = {}
    ordinary, n = list(range(BASE_ROWS)), BASE_ROWS
    while n < count:
        excess = surprises(ordinary, range(n, min(count, n + longest + 1)))
        length = 0
        # A shock that has begun goes on while it is half as high as it takes to begin one.
        while length < len(excess) and excess[length] > limits[n + length] / (2 if length else 1):
            length += 1
        if 0 < length <= longest:
            found.update(zip(times[n : n + length], excess, strict=False))
        else:
            length = max(1, length)
            ordinary.extend(range(n, n + length))
        n += length
    return found
