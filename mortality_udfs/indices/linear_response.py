"""How an index model's forecast responds to each of its random draws.

The model is run with one path for each draw, on which that draw is 1 and all others are 0. For a
linear model the responses give its exact distribution; for any other, its main directions.
"""

from dataclasses import dataclass, field

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.indices.base import IndexModel
from mortality_udfs.indices.random_streams import RandomStreams

Layout = dict[tuple[str, ...], tuple[int, int]]
"""Each stream that a model draws from, in order, with the steps and width of its draws."""

TRIAL_DRAWS = (-2.0, 2.0)
"""Two further paths, with every draw at these values, show whether the model is linear."""


@dataclass(frozen=True)
class LinearResponse:
    """For a forecast of J indices that takes D draws."""

    layout: Layout
    centre: Floats
    """(steps, J): the forecast when every draw is 0."""
    responses: Floats
    """(steps, J, D)."""
    nonlinearity: Floats
    """(steps, J): how far the trial paths lie from what the responses predict."""
    samples: dict[tuple[str, ...], Floats]
    """For each stream whose draws are resampled, the values that they take."""


def linear_response(model: IndexModel, steps: int) -> LinearResponse:
    """The model's responses over `steps` rows. Stream names are relative to the model's own."""
    recorder = _Impulses(seed=0)
    model.simulate(steps, recorder)
    count = sum(rows * width for rows, width in recorder.layout.values())
    paths = model.simulate(steps, _Impulses(count + 1 + len(TRIAL_DRAWS), 0, count=count))
    centre = paths[..., count].astype(float)
    changes = paths - centre[..., None]
    responses, trials = changes[..., :count], changes[..., count + 1 :]
    errors = trials - responses.sum(axis=-1, keepdims=True) * TRIAL_DRAWS
    nonlinearity = np.abs(errors).max(axis=-1)
    return LinearResponse(recorder.layout, centre, responses, nonlinearity, recorder.samples)


@dataclass(frozen=True)
class _Impulses(RandomStreams):
    """Streams that record what is asked of them, and give each of `count` draws its own path."""

    count: int = 0
    layout: Layout = field(default_factory=dict)
    samples: dict[tuple[str, ...], Floats] = field(default_factory=dict)

    def resampled(self, steps: int, sample: Floats) -> Floats:
        self.samples[self.names] = sample
        return self.normal(steps)

    def normal(self, steps: int, width: int = 1) -> Floats:
        self.layout[self.names] = steps, width
        draws = np.zeros((steps * width, self.paths))
        if self.count:
            earlier = list(self.layout.values())[: list(self.layout).index(self.names)]
            first = sum(rows * columns for rows, columns in earlier)
            np.fill_diagonal(draws[:, first : first + len(draws)], 1)
            draws[:, self.count + 1 :] = TRIAL_DRAWS
        return draws.reshape(steps, width, self.paths)
