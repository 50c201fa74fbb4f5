"""The death rates that give a study's expected deaths: the nation's, or a scenario's tables."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.basis import ScenarioMortality
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.single_ages import single_age_rates
from mortality_udfs.forecast.survival import Lives
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams
from mortality_udfs.scheme.reference import Reference


def in_phase(mortality: ScenarioMortality, is_deferment: bool) -> ScenarioMortality:
    """With the one table that applies before payments start, or after."""
    table = (mortality.deferred_table if is_deferment else None) or mortality.table
    return replace(mortality, table=table, deferred_table=None)


def table_rates(
    reference: Reference, mortality: ScenarioMortality, year: int, streams: RandomStreams = CENTRAL
) -> Floats:
    """The ultimate m of a scenario in one year, (ages 0 to LAST_AGE, paths); NaN where it has none."""
    rates = np.full((LAST_AGE + 1, streams.paths), np.nan)
    if reference.forecaster is None:
        return rates
    with suppress(NotApplicable), np.errstate(divide="ignore"):
        closure = choose_closure(reference.forecaster.surface)
        needs_model = mortality.scale is None or not streams.is_central
        rated = np.minimum(np.arange(LAST_AGE + 1) + mortality.age_rating, LAST_AGE)
        ages = np.flatnonzero(rated >= (closure.first_age if needs_model else 0))
        lives = Lives(reference.forecaster, closure, streams, rated[None, ages], {}, year)
        rates[ages] = -np.log(lives.yearly_survival("cohort", mortality, -LAST_AGE)[0])
    return np.where(np.isfinite(rates), rates, np.nan)


def path_departures(
    reference: Reference, mortality: ScenarioMortality | None, year: int, streams: RandomStreams
) -> Floats | None:
    """log(m on each path / central m), (ages 0 to LAST_AGE, paths); None for a year that is known.

    `mortality` is None for the nation's own rates.
    """
    forecaster = reference.forecaster
    if forecaster is None or year <= forecaster.surface.last_year:
        return None
    if mortality is not None:
        ratios = table_rates(reference, mortality, year, streams) / table_rates(
            reference, mortality, year
        )
        return np.nan_to_num(np.log(ratios))
    if year in reference.observed:
        return None
    [(_, paths)], [(_, central)] = (
        single_age_rates(forecaster, range(year, year + 1), each) for each in (streams, CENTRAL)
    )
    return np.pad(np.log(paths[0] / central[0]), [(LAST_AGE + 1 - paths.shape[1], 0), (0, 0)])
