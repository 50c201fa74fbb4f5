"""How values change in a year: by the drawn year's own rates, and by the refit that follows.

After Richards, Currie and Ritchie (2013). docs/one-year-risk.md has the definitions.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.risk.next_year import NextYear
from mortality_udfs.risk.response import Response
from mortality_udfs.risk.revisions import PROBE, Revisions

STRESS = 0.8
"""The standard formula's longevity stress: every q falls by 20%, for good."""
VAR_LEVEL = 0.995


@dataclass(frozen=True)
class OneYear:
    """One series' next year, and its model's response."""

    year: NextYear
    response: Response

    @cached_property
    def revisions(self) -> Revisions:
        return Revisions(self.year.forecaster, self.response.refits)

    def changes(self, on_variants: Floats) -> Floats:
        """Values' changes in each draw, (N, P), from those on the `revisions`, (N, R + A)."""
        on_refits, on_probes = np.split(on_variants, [len(self.response.refits)], axis=1)
        streams = self.year.streams.stream(*self.year.forecaster.surface.key, "unexplained")
        in_drawn_year = (on_probes / PROBE).astype(np.float32) @ self._rises
        return np.asarray(self.response.changes(on_refits, streams) + in_drawn_year)

    @cached_property
    def _rises(self) -> Floats:
        return np.expm1(self.year.departures)
