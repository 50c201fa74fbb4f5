"""Coherent functional forecasts (Hyndman, Booth and Yasmeen, 2013).

The product, which is the group's geometric mean, carries the trend. Each member's ratio to it has
stationary indices, so that members never diverge.
"""

from dataclasses import replace

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.data.surface import Surface
from mortality_udfs.forecast.fit import Factor, Fit
from mortality_udfs.indices import Independent, fit_indices
from mortality_udfs.indices.base import IndexModel
from mortality_udfs.methods.base import Method, Task
from mortality_udfs.methods.functional.model import (
    CONSTRAINTS,
    OPTIONS,
    Components,
    assemble,
    decompose,
)
from mortality_udfs.methods.functional.smoothing import smooth_log_rates
from mortality_udfs.methods.pooling import pool_members


def fit(task: Task) -> list[Fit]:
    surfaces, options = task.surfaces, task.options
    curves = [smooth_log_rates(surface, options.monotone_from) for surface in surfaces]
    pool = pool_members(surfaces)
    # NaN in a year that any member lacks, since the rest would be another group.
    mean = np.mean([curves[member] for member in pool], axis=0)
    weights = np.min([surfaces[member].year_weights for member in pool], axis=0)
    product = decompose(mean, weights, surfaces[0], options, "The group's age pattern of rates")
    model = fit_indices(product.scores, product.weights, options.index_model or "arima", options)
    return [
        _member(task, surface, own, mean, product, model)
        for surface, own in zip(surfaces, curves, strict=True)
    ]


def _member(
    task: Task,
    surface: Surface,
    curves: Floats,
    mean: Floats,
    product: Components,
    model: IndexModel,
) -> Fit:
    weights = np.minimum(surface.year_weights, product.weights)
    subject = "The ratio to the group's rates"
    ratio = decompose(curves - mean, weights, surface, task.options, subject)
    stream, earlier = (*surface.key, "ratio"), (task.borrowed or {}).get(surface.key)
    held = earlier and next((each.model for each in earlier.factors if each.stream == stream), None)
    ratio_model = fit_indices(ratio.scores, ratio.weights, "stationary", task.options, held)
    # A total stays out of the product and may lack some of its years, so it centres them afresh.
    scores = np.where(np.isfinite(ratio.scores[:, :1]), product.scores, np.nan)
    centre = np.nanmean(scores, axis=0)
    common = Independent((model,), -centre)
    factors = (
        Factor(product.basis, scores - centre, common, (task.group, "product")),
        Factor(ratio.basis, ratio.scores, ratio_model, stream),
    )
    level = product.level + centre @ product.basis + ratio.level
    surface = replace(surface, year_weights=ratio.weights)
    return assemble(surface, curves, level, factors, product.notes + ratio.notes)


METHOD = Method(fit, family="functional", scope="group", options=OPTIONS, constraints=CONSTRAINTS)
