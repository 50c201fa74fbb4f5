"""The terms of an annuity or of a tranche of pension, on one life or two."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_udfs.actuarial.cash_flows import Benefit, Payments, cash_flows, months_to_start
from mortality_udfs.actuarial.discounting import LAST_TERM
from mortality_udfs.actuarial.inflation import Economy
from mortality_udfs.actuarial.value import JointLife, value
from mortality_udfs.arrays import Floats

__all__ = ["Couple", "Payments", "Product"]

TIMINGS = ("due", "immediate")
FREQUENCIES = (1, 2, 4, 12)
FRACTIONAL_RULES = ("uniform", "woolhouse")
KINDS = ("joint_life", "last_survivor", "reversionary", "member_and_spouse")


@dataclass(frozen=True)
class Product:
    """1 a year at first. The term and the guarantee run from the end of the deferral."""

    name: str
    timing: str = "due"
    payments_per_year: int = 1
    deferral_months: int = 0
    term_months: int | None = None
    guarantee_months: int = 0
    escalation: float = 0.0
    start_age: float | None = None
    """Payments are deferred until this age, if that is later than the end of the deferral."""
    fractional: str = "uniform"
    index: str | None = None
    """The inflation curve that yearly increases follow, between `floor` and `cap`."""
    floor: float | None = None
    cap: float | None = None
    increase_month: int | None = None
    """From 1 for January. None for the anniversary of the first payment."""
    revaluation: float = 0.0
    """The yearly growth in deferment, unless it follows `revaluation_index`."""
    revaluation_index: str | None = None
    revaluation_cap: float | None = None
    spouse_in_deferment: bool = False

    @property
    def interval(self) -> int:
        """The months between two payments."""
        return 12 // self.payments_per_year

    def benefit(self, age: float) -> Benefit:
        """The product as it is bought at an exact age on the valuation date."""
        return Benefit(self, int(months_to_start(self.deferral_months, self.start_age or 0, age)))

    def at_age(self, age: float) -> "Product":
        """The product for a life of `age`, with its start age turned into a deferral."""
        return replace(self, deferral_months=self.benefit(age).start_month, start_age=None)

    def payments(self, economy: Economy | None = None) -> Payments:
        """Every payment that a life at or past the start age could receive. See `at_age`."""
        return cash_flows(Benefit(self, self.deferral_months), economy or Economy()).member

    def weights(self, discount_factors: Floats, economy: Economy | None = None) -> Floats:
        """What `value` multiplies by survival, and by the two parts of a JointLife, (3, years)."""
        payments, each_year = self.payments(economy), np.eye(LAST_TERM)
        units = each_year, JointLife(each_year, 0 * each_year), JointLife(0 * each_year, each_year)
        return np.vstack([value(payments, unit, discount_factors[None]) for unit in units])


@dataclass(frozen=True)
class Couple:
    """`product` paid on two lives. The second is `age_difference` years older than the first."""

    product: str
    kind: str
    first_sex: str
    second_sex: str
    age_difference: int
    survivor_share: float

    def value(self, first: Floats, second: Floats, both: Floats) -> Floats:
        """From the values of the product on each life alone, and while both are alive."""
        return self.combine(both, first - both, second - both)

    def combine(self, both: Floats, first_alone: Floats, second_alone: Floats) -> Floats:
        """From the values of the product while both are alive, and while only one is."""
        share = self.survivor_share
        shares = {
            "joint_life": (1, 0, 0),
            "last_survivor": (1, share, share),
            "reversionary": (0, 0, share),
            "member_and_spouse": (1, 1, share),
        }[self.kind]
        total = shares[0] * both + shares[1] * first_alone + shares[2] * second_alone
        return np.asarray(np.maximum(total, 0))
