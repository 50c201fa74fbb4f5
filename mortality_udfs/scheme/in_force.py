"""The pensions that a book still pays after each whole year, summed by benefit, status and sex."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mortality_udfs.actuarial.value import JointLife, Reversion
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme.book import Book
from mortality_udfs.scheme.model_points import MEMBER, SPOUSE, ModelPoints

SEXES = ("female", "male")
COUPLES_AT_ONCE = 20_000


@dataclass(frozen=True)
class InForce:
    """Amounts times chances of survival, (K + 1, cells)."""

    members: Floats
    spouses: Reversion

    def total(self, cells: slice) -> tuple[Floats, Reversion]:
        spouses, both = self.spouses.survivor, self.spouses.both
        joint = JointLife(both.whole_years[:, cells].sum(axis=1), both.across[:, cells].sum(axis=1))
        return self.members[:, cells].sum(axis=1), Reversion(spouses[:, cells].sum(axis=1), joint)


@dataclass(frozen=True)
class Cells:
    """A book summed over its members, so that no later step costs more for a larger one."""

    keys: Ints
    """(cells, 3): the benefit, status and sex, in order."""
    members: Any
    spouses: Any
    """Both sparse (cells, L): the amounts on each model point."""
    couples: Any
    """Sparse (cells, Q): the spouses' amounts on each pair of points."""
    couple_points: tuple[Ints, Ints]

    @classmethod
    def of(cls, book: Book, sex: Ints, points: ModelPoints) -> "Cells":
        """`sex` is each member's position in SEXES."""
        holdings, shape = book.holdings, (len(book.benefits), len(LIVING), len(SEXES))
        life = book.members.status[holdings.member], sex[holdings.member]
        near, far = (
            np.ravel_multi_index((benefit, *life), shape)
            for benefit in (holdings.benefit, holdings.far_benefit)
        )
        occurs = np.zeros(np.prod(shape), bool)
        occurs[near] = occurs[far] = True
        number = np.cumsum(occurs) - 1
        to_members, to_spouses = amounts_by_row(book, number[near], number[far])
        member, spouse, couples = points.couples()
        return cls(
            keys=np.argwhere(occurs.reshape(shape)),
            members=to_members @ points.of(MEMBER),
            spouses=to_spouses @ points.of(SPOUSE),
            couples=(to_spouses @ couples).tocsc(),
            couple_points=(member, spouse),
        )

    def in_force(self, survival: Floats) -> InForce:
        """From each model point's survival, (L, K + 1)."""
        survivors, (member, spouse) = (self.spouses @ survival).T, self.couple_points
        whole_years, across = np.zeros(survivors.shape), np.zeros(survivors[1:].shape)
        for some in in_turns(np.flatnonzero(np.diff(self.couples.indptr))):
            both = JointLife.of(survival[member[some]].T, survival[spouse[some]].T)
            amounts = self.couples[:, some]
            whole_years += (amounts @ both.whole_years.T).T
            across += (amounts @ both.across.T).T
        return InForce(
            (self.members @ survival).T, Reversion(survivors, JointLife(whole_years, across))
        )


def amounts_by_row(book: Book, near: Ints, far: Ints) -> tuple[Any, Any]:
    """Sparse (rows, M): what members hold in each row, and what their spouses can expect to.

    `near` and `far` are the rows of each holding's two benefits.
    """
    holdings = book.holdings
    shape = max(near.max(), far.max()) + 1, len(book.members)

    def spread(amounts: Floats) -> Any:
        moved = amounts * holdings.far_weight
        stays = csr_array((amounts - moved, (near, holdings.member)), shape)
        return stays + csr_array((moved, (far, holdings.member)), shape)

    chance = book.members.spouse_chance[holdings.member]
    return spread(holdings.amount), spread(holdings.spouse_amount * chance)


def in_turns(couples: Ints) -> list[Ints]:
    return [couples[n : n + COUPLES_AT_ONCE] for n in range(0, len(couples), COUPLES_AT_ONCE)]
