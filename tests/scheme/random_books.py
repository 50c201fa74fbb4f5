"""Random products and members, in every mix of terms, with the assumptions that value them."""

from datetime import timedelta
from functools import cache

import numpy as np
import polars as pl

from tests.actuarial.helpers import makeham

INFLATION = (
    "index,term,rate,volatility\ncpi,1,0.045,0.015\ncpi,30,0.02,\nrpi,1,-0.005,\nrpi,30,0.035,\n"
)
CURVE = "curve,term,rate\nrising,1,0.02\nrising,30,0.045\n"
SPOUSES = {"proportion": 0.8, "age_difference": -3, "share": 0.5}


def _between(short, long, years):
    """The spline through two quotes is a line in log(1 + term)."""
    return np.interp(np.log1p(years), np.log1p([1, 30]), [short, long])


def discount(years, shift=0.0):
    return (1 + shift + _between(0.02, 0.045, years)) ** -years


@cache
def index(shift=0.0):
    @cache
    def level_and_volatility(name, years):
        short, long, volatility = {"cpi": (0.045, 0.02, 0.015), "rpi": (-0.005, 0.035, 0)}[name]
        return (1 + shift + _between(short, long, years)) ** years, volatility

    return level_and_volatility


@cache
def table_q(multiple, age):
    return 1 if age >= 120 else min(multiple * makeham(age), 1)


def csv(rows):
    """Numbers and names may share a column."""
    cells = [{k: None if v is None else str(v) for k, v in row.items()} for row in rows]
    return pl.DataFrame(cells, infer_schema_length=None).write_csv()


def _chooser(random):
    return lambda *choices: choices[random.integers(len(choices))]


def products(random, count):
    one_of, found = _chooser(random), {}
    for n in range(count):
        linked = {
            "index": one_of("cpi", "rpi"),
            "floor": one_of(None, 0, 0.01),
            "cap": one_of(None, 0.025, 0.05),
        }
        revaluation = {"revaluation": one_of("cpi", "rpi"), "revaluation_cap": one_of(None, 0.025)}
        found[f"p{n}"] = {
            "product": f"p{n}",
            "timing": one_of("due", "immediate"),
            "payments_per_year": one_of(1, 4, 12),
            "deferral": one_of(0, 0, 0, 2),
            "term": one_of(None, None, None, 15),
            "guarantee": one_of(0, 5, 10),
            "start_age": one_of(None, 60, 65.5),
            "increase_month": one_of(None, 1, 4, 12),
            "spouse_in_deferment": one_of(True, False),
            **one_of({}, {"escalation": 0.03}, linked, linked),
            **one_of({}, {"revaluation": 0.04}, revaluation),
        }
    return found


def members(random, count, names, day):
    """A list of rows for each member."""
    one_of = _chooser(random)

    def years_away(low, high):
        return day + timedelta(days=int(365.25 * random.uniform(low, high)))

    for number in range(count):
        status = one_of("pensioner", "dependant", "deferred", "alive", "active")
        birth = years_away(-64, -30) if status == "deferred" else years_away(-100, -45)
        life = {
            "member": number,
            "sex": one_of("female", "male"),
            "birth_date": birth,
            "status": status,
        }
        life |= {"entry_date": years_away(-3, -1)}
        if has_spouse := one_of(True, False):
            life |= {
                "spouse_sex": one_of("female", "male"),
                "spouse_birth_date": years_away(-95, -30),
            }
        rows = []
        for name in random.choice(names, one_of(1, 2, 3), replace=False):
            started, today = years_away(-14, 0.1), day.replace(year=day.year - 4)
            dates = (
                (None, years_away(0, 12))
                if status == "deferred"
                else (None, started, started, today)
            )
            terms = {"product": str(name), "pension": round(random.uniform(100, 9000))}
            terms |= {"lump_sum": one_of(None, 20_000), "pension_start": one_of(*dates)}
            terms |= {
                "retirement_age": one_of(62, 65) if status == "deferred" else one_of(None, 63)
            }
            terms |= {
                "survivor_share": one_of(0.5, 2 / 3) if has_spouse else one_of(None, None, 0.4)
            }
            rows.append(life | terms)
        yield rows
