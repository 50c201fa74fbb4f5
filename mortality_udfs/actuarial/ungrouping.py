"""Closed age groups to single ages: a smooth curve that gives each group's rate back."""

from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats, Ints

CHILDHOOD_ENDS = 10


@dataclass(frozen=True)
class Ungrouping:
    """For G groups that cover N single ages."""

    widths: Ints
    spread: Floats
    """(N, G): the smoothest log curve with a given mean in each group."""
    shape: Floats
    """(N, 1): the fall through childhood, which is too sharp for smoothness to find."""
    members: Floats
    """(G, N): 1 where the age is in the group."""
    decline: Floats
    """(N, G): minus the years from the middle of its group to each age."""

    def single_ages(self, log_rates: Floats) -> Floats:
        """Rates (years, N, paths) from the groups' log rates (years, G, paths)."""
        spread, shape, members, decline = (
            matrix.astype(log_rates.dtype)
            for matrix in (self.spread, self.shape, self.members, self.decline)
        )
        grouped = np.exp(log_rates)
        # A group's rate is the mean of its ages' rates weighted by the people alive at each.
        alive = np.exp(decline @ np.minimum(grouped, 1))
        target = grouped * (members @ alive)
        log_means = log_rates
        for _ in range(2):
            # The first miss is spread smoothly; the second is small enough to scale away.
            curve = spread @ log_means
            curve += shape
            rates: Floats = np.exp(curve.clip(-40, 10, out=curve), out=curve)
            miss = target / (members @ (alive * rates))
            log_means = log_means + np.log(miss)
        rates *= np.repeat(miss, self.widths, axis=1)
        return rates


def plan_ungrouping(first_age: int, widths: Ints) -> Ungrouping:
    """Minimise squared second differences of the log rates, given their mean in each group."""
    members = np.repeat(np.eye(len(widths)), widths, axis=1)
    means = members / widths[:, None]
    groups, count = means.shape
    ages = first_age + np.arange(count)
    bends = np.diff(np.eye(count), n=2, axis=0)
    system = np.block([[bends.T @ bends, means.T], [means, np.zeros((groups, groups))]])
    spread = np.linalg.solve(system, np.eye(count + groups)[:, count:])[:count]
    childhood = np.where(ages == 0, 4.0, -0.7 * np.log(ages.clip(1, CHILDHOOD_ENDS) / 10))
    shape = childhood - spread @ means @ childhood
    decline = members.T * (means @ ages - ages[:, None])
    return Ungrouping(widths, spread, shape[:, None], members, decline)
