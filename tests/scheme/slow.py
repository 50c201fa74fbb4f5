"""The valuation as one would write it in a spreadsheet: a member at a time, a payment at a time.

It shares no code with the package, and follows docs/conventions.md. A member is a list of the rows
of a member file, and a product is a row of annuity_products.csv.
"""

from datetime import date
from functools import cache

import numpy as np
from scipy.stats import norm

MONTH = 365.25 / 12
DRAWS = norm.ppf((np.arange(2000) + 0.5) / 2000)


def birthday(birth, age):
    if (birth.month, birth.day) == (2, 29) and (birth.year + age) % 4:
        return date(birth.year + age, 3, 1)
    return birth.replace(year=birth.year + age)


@cache
def exact_age(birth, day):
    age = max(age for age in range(125) if birthday(birth, age) <= day)
    return age + (day - birthday(birth, age)) / (birthday(birth, age + 1) - birthday(birth, age))


def months_to_start(row, product, day, age):
    """Whole calendar months, and the days that are left over as a part of a month."""
    if first := row.get("pension_start"):
        return 12 * (first.year - day.year) + first.month - day.month, (first.day - day.day) / MONTH
    if row["status"] in ("pensioner", "dependant"):
        return 0, 0
    start_age = row.get("retirement_age") or product.get("start_age") or 0
    return round(12 * max(product.get("deferral") or 0, start_age - age)), 0


def revalued(product, index, years):
    rule, years = product.get("revaluation") or 0, max(years, 0)
    if not isinstance(rule, str):
        return (1 + rule) ** years
    cap = product.get("revaluation_cap")
    return max(1, min(index(rule, years)[0], np.inf if cap is None else (1 + cap) ** years))


def increase(product, index, years):
    """`index(name, t)` gives I(t) and the volatility."""
    if not product.get("index"):
        return 1 + (product.get("escalation") or 0)
    years = max(years, 1)
    level, volatility = index(product["index"], years)
    growth = level / index(product["index"], years - 1)[0]
    outcomes = growth * lognormal(volatility)
    floor, cap = product.get("floor"), product.get("cap")
    return outcomes.clip(0 if floor is None else 1 + floor, 9 if cap is None else 1 + cap).mean()


@cache
def lognormal(volatility):
    """Equally likely outcomes with a mean of 1."""
    outcomes = np.exp(volatility * DRAWS) if volatility else np.ones(1)
    return outcomes / outcomes.mean()


def payments(row, product, day, index):
    """Each as (years from `day`, years that must be survived, to member, to spouse, calendar year)."""
    age = exact_age(row["birth_date"], day)
    start, days = months_to_start(row, product, day, age)
    step = 12 // product["payments_per_year"]
    first = start + (
        step if product["timing"] == "immediate" and not row.get("pension_start") else 0
    )
    pension, found = row["pension"] / product["payments_per_year"], []

    def pay(month, to_member, to_spouse, is_guaranteed=False):
        if month + days >= 0:
            alive = max(start + days, 0) if is_guaranteed else month + days
            year = day.year + (day.month - 1 + month) // 12
            found.append(((month + days) / 12, alive / 12, to_member, to_spouse, year))

    start_age = row.get("retirement_age") or product.get("start_age") or 0
    waits = start > 0 or (
        row["status"] not in ("pensioner", "dependant") and round(12 * (start_age - age)) >= 0
    )
    if row.get("lump_sum") and (waits or row["status"] == "deferred" or row.get("pension_start")):
        pay(start, row["lump_sum"] * revalued(product, index, (start + days) / 12), 0)
    if product.get("spouse_in_deferment"):
        for month in range(first - step, -1, -step):
            pay(month, 0, pension * revalued(product, index, (month + days) / 12))

    pension *= revalued(product, index, (start + days) / 12)
    last = first + 12 * product["term"] if product.get("term") else 12 * 96
    for month in range(start, last):
        if product.get("increase_month"):
            rises = (day.month - 1 + month) % 12 + 1 == product["increase_month"] and month > start
            when = month - (day.day - 1) / MONTH
        else:
            rises, when = month > first and (month - first) % 12 == 0, month + days
        if rises and when > 0:
            pension *= increase(product, index, when / 12)
        if month >= first and (month - first) % step == 0:
            pay(month, pension, pension, month - first < 12 * (product.get("guarantee") or 0))
    return np.array(found).reshape(-1, 5).T


def alive(death_probabilities, sex, age, years):
    """`death_probabilities(sex, whole age)` gives pairs of a weight and a q for each coming year."""
    chance = 0
    for whole, share in ((int(age), 1 - age % 1), (int(age) + 1, age % 1)):
        for weight, q in death_probabilities(sex, whole) if share else ():
            survivors = np.cumprod([1, *(1 - np.array(q))])
            chance += share * weight * np.interp(years, range(len(survivors)), survivors, right=0)
    return chance


def spouse_of(rows, day, assumed):
    """The chance, sex and age, and the share where a row gives none."""
    row, age = rows[0], exact_age(rows[0]["birth_date"], day)
    if row["status"] == "dependant":
        return 0, row["sex"], age, 0
    if row.get("spouse_birth_date"):
        return 1, row["spouse_sex"], exact_age(row["spouse_birth_date"], day), 0
    if not assumed:
        return 0, row["sex"], age, 0
    sex, sign = ("female", 1) if row["sex"] == "male" else ("male", -1)
    return assumed["proportion"], sex, age + sign * assumed["age_difference"], assumed["share"]


def expected_payments(rows, products, day, index, member_q, spouse_q=None, assumed=None):
    """For each tranche: terms, the member's and the spouse's expected payments, and calendar years."""
    chance, spouse_sex, spouse_age, usual_share = spouse_of(rows, day, assumed)
    for row in rows:
        terms, survived, to_member, to_spouse, years = payments(
            row, products[row["product"]], day, index
        )
        member = alive(member_q, row["sex"], exact_age(row["birth_date"], day), survived)
        spouse = alive(spouse_q or member_q, spouse_sex, spouse_age, survived)
        share = usual_share if row.get("survivor_share") is None else row["survivor_share"]
        yield terms, to_member * member, chance * share * to_spouse * spouse * (1 - member), years
