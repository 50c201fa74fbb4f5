"""Inflation curves, and the increases that a pension linked to one can expect."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mortality_udfs.actuarial.discounting import LAST_TERM, TERMS
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.errors import NotApplicable


@dataclass(frozen=True)
class InflationCurve:
    name: str
    spot_rates: tuple[float, ...]
    """Effective yearly rates, one for each of TERMS."""
    volatilities: tuple[float, ...]
    """The standard deviation of the log of the year's inflation that ends at each of TERMS."""
    last_quoted_term: float | None = None
    date: datetime.date | None = None


@dataclass(frozen=True)
class PriceIndex:
    """An inflation curve under one scenario. Terms are in years from the valuation date."""

    spot_rates: Floats
    volatilities: Floats
    _yearly: dict[object, Floats] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    def level(self, terms: ArrayLike) -> Floats:
        """I(t) = (1 + rate(t))^t."""
        years = np.asarray(terms, float)
        return np.asarray((1 + np.interp(years, TERMS, self.spot_rates)) ** years)

    def increases(self, terms: Floats, floor: float | None, cap: float | None) -> Floats:
        """The mean factor of the increase due at each term: I(t) / I(t - 1) within its limits.

        An increase due within a year takes the first year's inflation.
        """
        ends = np.maximum(terms, 1)
        growth = self.level(ends) / self.level(ends - 1)
        volatility = np.interp(ends, TERMS, self.volatilities)
        floored = growth if floor is None else 1 + floor + _excess(growth, 1 + floor, volatility)
        return floored if cap is None else floored - _excess(growth, 1 + cap, volatility)

    def yearly_increases(
        self, first: float, years: Ints, floor: float | None, cap: float | None
    ) -> Floats:
        """`increases` at the terms `first` + `years`. A book's benefits share a few such terms."""
        known = self._yearly.get((first, floor, cap), ())
        if len(known) <= (last := years.max(initial=0)):
            terms = first + np.arange(max(last, LAST_TERM) + 1)
            known = self._yearly[first, floor, cap] = self.increases(terms, floor, cap)
        return np.asarray(known)[years]


def _excess(mean: Floats, limit: float, volatility: Floats) -> Floats:
    """The mean of max(X - limit, 0) for a lognormal X: Black's formula for a call."""
    certain: Floats = np.maximum(mean - limit, 0)
    if not volatility.any():
        return certain
    from scipy.special import ndtr

    with np.errstate(divide="ignore", invalid="ignore"):
        d1 = np.log(mean / limit) / volatility + volatility / 2
    call: Floats = mean * ndtr(d1) - limit * ndtr(d1 - volatility)
    return np.where(volatility > 0, call, certain)


@dataclass(frozen=True)
class Economy:
    """The price indices that benefits may follow, by name."""

    indices: Mapping[str, PriceIndex] = field(default_factory=dict)

    @classmethod
    def from_curves(cls, curves: Iterable[InflationCurve], shift: float = 0.0) -> "Economy":
        """`shift` is added to every spot rate."""
        return cls(
            {
                curve.name: PriceIndex(
                    np.add(curve.spot_rates, shift), np.array(curve.volatilities)
                )
                for curve in curves
            }
        )

    def index(self, name: str) -> PriceIndex:
        if name not in self.indices:
            raise NotApplicable(
                f"There is no inflation curve '{name}'. Add it to inflation_curves.csv, or give "
                "`cash_flows` an economy that has it."
            )
        return self.indices[name]
