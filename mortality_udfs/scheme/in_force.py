"""The pensions that a book still pays after each whole year, summed by benefit, status and sex."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from mortality_udfs.actuarial.value import JointLife, Reversion
from mortality_udfs.arrays import Floats, Ints, distinct
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme.book import Book
from mortality_udfs.scheme.model_points import MEMBER, SPOUSE, ModelPoints

SEXES = ("female", "male")
COUPLES_AT_ONCE = 2_000


@dataclass(frozen=True)
class InForce:
    """Amounts times chances of survival, (K + 1, cells)."""

    members: Floats
    spouses: Reversion

    def each(self, cells: slice) -> tuple[Floats, Reversion]:
        spouses, both = self.spouses.survivor, self.spouses.both
        joint = JointLife(both.whole_years[:, cells], both.across[:, cells])
        return self.members[:, cells], Reversion(spouses[:, cells], joint)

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
        life = (len(SEXES) * book.members.status + sex)[holdings.member]
        benefits = np.array([holdings.benefit, holdings.far_benefit])
        keys, (near, far) = distinct(benefits * (len(LIVING) * len(SEXES)) + life)
        to_members, to_spouses = amounts_by_row(book, near, far)
        member, spouse, couples = points.couples()
        return cls(
            keys=np.column_stack(np.unravel_index(keys, shape)),
            members=to_members @ points.of(MEMBER),
            spouses=to_spouses @ points.of(SPOUSE),
            couples=(to_spouses @ couples).tocsc(),
            couple_points=(member, spouse),
        )

    @property
    def of_benefits(self) -> list[slice]:
        """The cells of each benefit in turn."""
        edges = np.searchsorted(self.keys[:, 0], np.arange(self.keys[-1, 0] + 2))
        return [slice(*pair) for pair in pairwise(edges.tolist())]

    def in_force(self, survival: Floats) -> InForce:
        """From each model point's survival, (L, K + 1)."""
        survivors, (member, spouse) = (self.spouses @ survival).T, self.couple_points
        whole_years, across = np.zeros(survivors.shape), np.zeros(survivors[1:].shape)
        # A couple is followed only until the first has surely died, so the like are taken together.
        lasts, held = (survival > 0).sum(axis=1), np.flatnonzero(np.diff(self.couples.indptr))
        together = np.minimum(lasts[member], lasts[spouse])
        for some in in_turns(held[np.argsort(together[held], kind="stable")]):
            years = 1 + together[some].max()
            both = JointLife.of(survival[member[some], :years].T, survival[spouse[some], :years].T)
            amounts = self.couples[:, some]
            whole_years[:years] += (amounts @ both.whole_years.T).T
            across[: years - 1] += (amounts @ both.across.T).T
        return InForce(
            (self.members @ survival).T, Reversion(survivors, JointLife(whole_years, across))
        )


def amounts_by_row(book: Book, near: Ints, far: Ints) -> tuple[Any, Any]:
    """Sparse (rows, M): what members hold in each row, and what their spouses can expect to.

    `near` and `far` are the rows of each holding's two benefits.
    """
    holdings = book.holdings
    rows = np.column_stack([near, far]).ravel()
    shares = np.column_stack([1 - holdings.far_weight, holdings.far_weight])
    starts = 2 * np.searchsorted(holdings.member, np.arange(len(book.members) + 1))

    def spread(amounts: Floats) -> Any:
        held = (amounts[:, None] * shares).ravel()
        by_row = csc_array((held, rows, starts), (rows.max() + 1, len(book.members))).tocsr()
        by_row.sum_duplicates()
        by_row.eliminate_zeros()
        return by_row

    chance = book.members.spouse_chance[holdings.member]
    return spread(holdings.amount), spread(holdings.spouse_amount * chance)


def in_turns(couples: Ints) -> list[Ints]:
    return [couples[n : n + COUPLES_AT_ONCE] for n in range(0, len(couples), COUPLES_AT_ONCE)]
