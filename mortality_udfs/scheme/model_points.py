"""Members at exact ages -> a few model points: lives of whole ages.

A member aged 65.25 is three quarters of a life aged 65 and a quarter of one aged 66. However many
members there are, only the model points are followed along the paths.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints, distinct
from mortality_udfs.assumptions.basis import ScenarioMortality
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme.book import MONTHS, Book
from mortality_udfs.scheme.members import Members

MEMBER, SPOUSE = 0, 1
Kind = tuple[str, int]
"""A sex, and a position in LIVING. That is 0 for all, unless the scenario differs by status."""


@dataclass(frozen=True)
class ModelPoints:
    """L distinct lives, and how each of M members and their spouse is made of them."""

    group: Ints
    status: Ints
    age: Ints
    deferral_months: Ints
    """Until payments start, or negative since they did. It is 0 where no table depends on it."""
    point: Ints
    """(M, 2, 2): the member and the spouse, each at the whole ages below and above their own."""
    weight: Floats
    """(M, 2, 2), summing to 1 over the last axis."""
    years: int
    """K: the years until the youngest has passed LAST_AGE."""

    def of(self, person: int) -> Any:
        """Sparse (M, L): the weights of MEMBER or SPOUSE."""
        return mixture(self.point[:, person], self.weight[:, person], len(self.age))

    def couples(self) -> tuple[Ints, Ints, Any]:
        """The Q pairs of points that occur: the member's, the spouse's, and sparse weights (M, Q)."""
        keys, weights = pairs(self.point, self.weight, len(self.age))
        found, positions = distinct(keys)
        spouse, member = np.divmod(found, len(self.age))
        return member, spouse, mixture(positions, weights, len(found))


def pairs(point: Ints, weight: Floats, members: int) -> tuple[Ints, Floats]:
    """Each couple's four pairs of points, numbered spouse by spouse, and their weights, (M, 4)."""
    keys = point[:, MEMBER, :, None] + point[:, SPOUSE, None, :] * members
    weights = weight[:, MEMBER, :, None] * weight[:, SPOUSE, None, :]
    return keys.reshape(-1, 4), weights.reshape(-1, 4)


def mixture(columns: Ints, weights: Floats, width: int) -> Any:
    """Sparse (M, width), with the `weights` of each row in its `columns`."""
    row_starts = np.arange(0, columns.size + 1, columns.shape[1])
    return csr_array((weights.ravel(), columns.ravel(), row_starts), (len(columns), width))


def statuses(members: Members) -> Ints:
    """The member's and the spouse's, (M, 2). A spouse will be a dependant."""
    of_spouses = np.where(members.spouse_chance > 0, LIVING.index("dependant"), members.status)
    return np.column_stack([members.status, of_spouses])


def place_members(
    book: Book, groups: Ints, sexes: Sequence[str], scenarios: Mapping[Kind, ScenarioMortality]
) -> ModelPoints:
    """`groups` is the member's and the spouse's, (M, 2), and `sexes` has the sex of each group."""
    exact = np.column_stack([book.members.age, book.members.spouse_age]).clip(max=LAST_AGE)
    status = statuses(book.members) * any(number for _, number in scenarios)
    for (sex, number), scenario in scenarios.items():
        if scenario.table is not None:  # One in a table's last year of age has no next birthday.
            last = scenario.table.ages[-1] - scenario.age_rating
            is_kind = (np.array(sexes) == sex)[groups] & (status == number)
            exact[is_kind & (np.floor(exact) == last)] = last
    ages = np.stack([np.floor(exact), np.ceil(exact)], axis=-1)
    above = exact - ages[..., 0]
    deferrals = _deferrals(book, exact, ages, list(scenarios.values()))
    earliest = int(deferrals.min())
    shape = len(sexes), len(LIVING), LAST_AGE + 1, int(deferrals.max()) - earliest + 1
    terms = groups[..., None], status[..., None], ages.astype(np.int64), deferrals - earliest
    found, point = distinct(np.ravel_multi_index(terms, shape))
    group, status, age, deferral = np.unravel_index(found, shape)
    youngest = int(age.min()) + min(0, *(each.age_rating for each in scenarios.values()))
    return ModelPoints(
        group=group,
        status=status,
        age=age,
        deferral_months=deferral + earliest,
        point=point,
        weight=np.stack([1 - above, above], axis=-1),
        years=LAST_AGE + 1 - youngest,
    )


def _deferrals(
    book: Book, exact: Floats, ages: Floats, scenarios: Sequence[ScenarioMortality]
) -> Ints:
    """(M, 2, 2), as far as a deferred table or a select period tells them apart."""
    longest = MONTHS - 1 if any(each.deferred_table for each in scenarios) else 0
    select_years = max(
        (len(each.table.select_years) for each in scenarios if each.table), default=0
    )
    deferrals = np.zeros(ages.shape, np.int64)
    if longest or select_years:
        for side in (0, 1):
            deferrals[:, MEMBER, side] = book.months_deferred(ages[:, MEMBER, side])
        deferrals[:, SPOUSE] = book.months_deferred(np.rint(exact[:, MEMBER]))[:, None]
    return deferrals.clip(-12 * select_years, longest)
