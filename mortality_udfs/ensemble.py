"""The ensemble: several methods fitted to the same years and ages, with their paths pooled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mortality_udfs.errors import NotApplicable
from mortality_udfs.fit import Fit, Note, Pool
from mortality_udfs.fitting import Outcome, fit_series, refusal, surfaces_for
from mortality_udfs.series import Series
from mortality_udfs.settings import ModelOptions, Settings

DEFAULT_MEMBERS = {
    "lee_miller": ModelOptions(method="lee_carter", adjust="life_expectancy", jump_off="observed"),
    "lee_carter": ModelOptions(method="lee_carter"),
}

SHARED_OPTIONS = ("first_year", "last_year", "min_age", "max_age", "borrow")
"""The ensemble's own options, which it passes to every member."""


def members(options: ModelOptions, settings: Settings) -> dict[str, ModelOptions]:
    """Each member's options. A name is looked up among the user's models, then the defaults."""
    known = DEFAULT_MEMBERS | settings.models
    chosen = DEFAULT_MEMBERS if options.members is None else {n: known[n] for n in options.members}
    shared = {name: getattr(options, name) for name in options.model_fields_set & {*SHARED_OPTIONS}}
    return {name: member.model_copy(update=shared) for name, member in chosen.items()}


def fit_ensemble(
    series: Sequence[Series], options: ModelOptions, settings: Settings, borrowed: Mapping[str, Any]
) -> list[Outcome]:
    """One outcome for each series, in order. `borrowed` is by member."""
    fitted = {
        name: fit_series(series, member, settings, borrowed.get(name))
        for name, member in members(options, settings).items()
    }
    outcomes = []
    for position, one in enumerate(series):
        try:
            pool = _pool(
                one, {name: each[position] for name, each in fitted.items()}, options, settings
            )
            outcomes.append(Outcome(one, "ok", None, pool))
        except NotApplicable as error:
            outcomes.append(refusal(one, error))
    return outcomes


def _pool(
    series: Series, outcomes: Mapping[str, Outcome], options: ModelOptions, settings: Settings
) -> Pool:
    (surface,) = surfaces_for([series], options, settings)
    fits, notes = {}, []
    for name, outcome in outcomes.items():
        fit = outcome.forecaster
        if not isinstance(fit, Fit):
            notes.append(Note("member_left_out", f"{name} is left out: {outcome.reason}"))
        elif fit.surface.last_year == surface.last_year and np.array_equal(
            fit.surface.ages, surface.ages
        ):
            fits[name] = fit
        else:
            notes.append(
                Note("member_left_out", f"{name} is left out: it fits other ages or years.")
            )
    if not fits:
        raise NotApplicable(" ".join(note.message for note in notes))
    return Pool(surface, tuple(fits.values()), tuple(fits), tuple(notes))
