"""How a method declares itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from mortality_udfs.data.surface import Surface
from mortality_udfs.forecast.fit import Fit
from mortality_udfs.settings import ModelOptions

Constraint = Literal[
    "b_sums_to_one",  # over the ages, in each component
    "k_sums_to_zero",  # over the years with data, in each component
    "centred_age_terms",  # the first b is 1, and the others average 0
    "orthonormal_basis",  # the b of each factor
    "ar1_deviations",  # in a method that pools: each member's own indices decay towards 0
]
"""What a method's published parameters obey. A dbt test holds each fit to those it declares."""


@dataclass(frozen=True)
class Task:
    """What a method is given."""

    surfaces: tuple[Surface, ...]
    """One series, or for a wider scope several on the same years and ages."""
    options: ModelOptions
    group: str
    """Names the surfaces together, for random streams that they share."""
    seed: int
    borrowed: Any = None
    """What the method's `borrow` took from all the data. Without a `borrow`, a refit may get the
    earlier fits by series, as a warm start."""


@dataclass(frozen=True)
class Method:
    """A forecasting method: its fitting function, and what the rest of the package must know."""

    fit: Callable[[Task], Sequence[Fit]]
    """One fit for each surface, in order. Raises NotApplicable or FitError with a reason."""
    family: str
    """The dbt node `fit_<family>` makes the fits."""
    scope: Literal["series", "population", "group"] = "series"
    """What is fitted together. A `group` needs two series; a `population` may have one."""
    options: frozenset[str] = frozenset()
    """The options that it takes beyond those of every method."""
    default_ages: tuple[int, int] | None = None
    needs_counts: bool = False
    borrow: Callable[[Sequence[Surface], ModelOptions], Any] | None = None
    """A small summary of every series in the data, made once and handed to each task."""
    constraints: frozenset[Constraint] = frozenset()
    cohort_degree: int | None = None
    """Its cohort effects are orthogonal to polynomials in the year of birth up to this degree."""

    @property
    def pools(self) -> bool:
        """Whether a series' fit depends on the data of other series."""
        return self.scope != "series" or self.borrow is not None
