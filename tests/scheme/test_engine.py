"""The engine, the macros and the dashboard's SQL against the slow version, on seeded random books."""

from collections import Counter
from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest

from mortality_udfs.dashboard.queries import fill
from mortality_udfs.risk import lifetimes, schedules
from mortality_udfs.warehouse.functions.sql_macros import TABLE, create_macros, macro_definitions
from tests.scheme import random_books, slow
from tests.scheme.helpers import liability, living
from tests.scheme.random_books import SPOUSES, csv, discount, index, table_q
from tests.support import examples

SCENARIOS = """\
scenario,base_table,deferred_base_table,improvement_scale,rate_shift,inflation_shift
plain,retired,,level,0,0
other,retired,working,level,-0.01,0.01
"""
TABLES = "base_table,sex,base_year,age,death_probability\n" + "".join(
    f"{name},{sex},2010,{age},{table_q(multiple * of_sex, age)}\n"
    for name, multiple in (("retired", 1), ("working", 0.5))
    for sex, of_sex in (("female", 0.7), ("male", 1))
    for age in range(20, 121)
)
DAYS = [
    date(2013, 1, 1),
    date(2013, 4, 5),
    date(2014, 2, 28),
    date(2013, 10, 31),
    date(2015, 7, 16),
]


def assumptions(products, scenarios=SCENARIOS):
    return {
        "annuity_products": csv(products.values()),
        "inflation_curves": random_books.INFLATION,
        "yield_curves": random_books.CURVE,
        "scenarios": scenarios,
        "base_tables": TABLES,
        "improvement_scales": "scale,age,improvement\n"
        + "".join(f"level,{x},0\n" for x in range(121)),
    }


def on_tables(years_deferred=lambda age: 0):
    def death_probabilities(sex, age):
        multiple, wait = 0.7 if sex == "female" else 1, years_deferred(age)
        working = np.clip(wait - np.arange(121 - age), 0, 1)
        lighter, q = np.array(
            [[table_q(m, x) for x in range(age, 121)] for m in (multiple / 2, multiple)]
        )
        return [(1, working * lighter + (1 - working) * q)]

    return death_probabilities


def slow_payments(rows, products, day, scenario, assumed=None):
    def wait(age):
        return (
            min(slow.months_to_start(row, products[row["product"]], day, age)[0] for row in rows)
            / 12
        )

    if scenario == "plain":
        return slow.expected_payments(rows, products, day, index(), on_tables(), None, assumed)
    of_spouse = on_tables(lambda _: wait(round(slow.exact_age(rows[0]["birth_date"], day))))
    return slow.expected_payments(
        rows, products, day, index(0.01), on_tables(wait), of_spouse, assumed
    )


@pytest.mark.parametrize("seed", range(len(DAYS)))
def test_every_mix_of_terms_on_any_day(denmark, seed):
    random, day, assumed = np.random.default_rng(seed), DAYS[seed], SPOUSES if seed != 1 else None
    products = random_books.products(random, 10)
    members = list(random_books.members(random, examples(40), list(products), day))
    rows = [row for member in members for row in member]
    project = denmark.scheme(
        csv(rows[n] for n in random.permutation(len(rows))),
        assumptions(products),
        valuation_date=day,
        mortality="reference",
        publish_members=True,
        spouses=assumed,
    )
    for scenario, shift in (("plain", 0), ("other", -0.01)):
        values, parts, by_year, moment = Counter(), Counter(), np.zeros(2200), 0
        for member in members:
            paid = slow_payments(member, products, day, scenario, assumed)
            for row, (terms, own, spouses, years) in zip(member, paid, strict=True):
                for beneficiary, amounts in (("member", own), ("spouse", spouses)):
                    value = amounts @ discount(terms, shift)
                    values[str(row["member"])] += value
                    parts[row["status"], row["sex"], row["product"], beneficiary] += value
                    moment += amounts * terms @ discount(terms, shift)
                np.add.at(by_year, years.astype(int), own + spouses)

        def table(name, scenario=scenario):
            return project.table(name).filter(scenario=scenario)

        assert dict(table("member_values").select("member", "liability").rows()) == pytest.approx(
            values, rel=1e-4
        )
        total = liability(project, scenario=scenario)
        assert total["members"] == len(members)
        assert total["liability"] == pytest.approx(values.total(), rel=2e-5)
        assert total["duration"] == pytest.approx(moment / values.total(), rel=1e-4)
        found = table("scheme_liability_parts").select(
            "status", "sex", "product", "beneficiary", "liability"
        )
        for *key, value in found.rows():
            tranche = parts[*key[:3], "member"] + parts[*key[:3], "spouse"]
            assert value == pytest.approx(parts[tuple(key)], abs=1e-4 * tranche)
        assert found["liability"].sum() == pytest.approx(total["liability"], rel=1e-12)
        for year, payment in (
            table("scheme_cash_flows").select("year", "expected_payment").rows()[:50]
        ):
            assert payment == pytest.approx(by_year[year], rel=1e-4)


@pytest.mark.parametrize("scale", ["", "fast"])
def test_a_fitted_basis_in_the_middle_of_a_year(denmark, scale):
    """A life is a mix of the two 1 Januaries around the valuation, on the scheme's own table."""
    day, members = date(2013, 9, 1), denmark.members(400, log_ratio=-0.6, wealth_effect=-0.3)
    files = {
        "yield_curves": random_books.CURVE,
        "scenarios": f"scenario,improvement_scale\nbase,{scale}\n",
    }
    files["improvement_scales"] = "scale,age,improvement\n" + "".join(
        f"fast,{x},0.02\n" for x in range(121)
    )
    project = denmark.scheme(
        members, files, valuation_date=day, publish_members=True, spouses=SPOUSES
    )
    cells = project.table("scheme_life_tables").select("sex", "year", "age", "death_probability")
    q = {(sex, year, age): chance for sex, year, age, chance in cells.rows()}

    def cohort(sex, age, year):
        if scale:
            return [
                1 if x == 120 else q[sex, year, x] * 0.98**k for k, x in enumerate(range(age, 121))
            ]
        return [q[sex, year + k, x] for k, x in enumerate(range(age, 121))]

    def death_probabilities(sex, age):
        return [(122 / 365, cohort(sex, age, 2013)), (243 / 365, cohort(sex, age, 2014))]

    found = dict(project.table("member_values").select("member", "liability").rows())
    products = {None: {"timing": "due", "payments_per_year": 1}}
    for row in members.filter(status="alive").head(40).with_columns(product=None).to_dicts():
        [(terms, own, spouses, _)] = slow.expected_payments(
            [row], products, day, None, death_probabilities, None, SPOUSES
        )
        assert found[str(row["member"])] == pytest.approx(
            (own + spouses) @ discount(terms), rel=1e-4
        )


def test_chance_counts_a_life_once_whatever_its_tranches(denmark, monkeypatch):
    """Against lifetimes that are drawn for whole lives, with the payments of the slow version."""
    random, day, draws = np.random.default_rng(7), DAYS[0], 40_000
    products = random_books.products(random, 6)
    members = list(random_books.members(random, 25, list(products), day))
    for row in (row for member in members for row in member):
        for name in {"birth_date", "spouse_birth_date", "pension_start"} & {
            n for n in row if row[n]
        }:
            row[name] = row[name].replace(
                day=1, month=row[name].month if name == "pension_start" else 1
            )

    def lifetimes_of(sex, age):
        years = np.arange(122.0)
        strata = random.permutation((np.arange(draws) + 0.5) / draws)
        return np.interp(-strata, -slow.alive(on_tables(), sex, age, years), years)

    totals, variance, in_2023 = np.zeros(draws), 0, np.zeros(draws)
    for rows in members:
        chance, sex, age, usual_share = slow.spouse_of(rows, day, SPOUSES)
        own = lifetimes_of(rows[0]["sex"], slow.exact_age(rows[0]["birth_date"], day))
        last = np.maximum(own, lifetimes_of(sex, age) * (random.random(draws) < chance))
        value = np.zeros(draws)
        for row in rows:
            paid = slow.payments(row, products[row["product"]], day, index())
            terms, survived, to_member, to_spouse, years = paid[:, np.argsort(paid[1])]
            first, second = np.searchsorted(survived, [own, last])
            share = row["survivor_share"] or usual_share
            for total, weights in ((value, discount(terms)), (in_2023, years == 2023)):
                a, b = (np.append(0, np.cumsum(each * weights)) for each in (to_member, to_spouse))
                total += a[first] + share * (b[second] - b[first])
        totals, variance = totals + value, variance + value.var()

    def valued(simulated):
        monkeypatch.setattr(lifetimes, "SIMULATED_MEMBERS", simulated)
        files = assumptions(products, "\n".join(SCENARIOS.splitlines()[:2]))
        text = csv(row for rows in members for row in rows)
        return denmark.scheme(
            text, files, {"paths": 2000}, valuation_date=day, mortality="reference", spouses=SPOUSES
        )

    drawn = valued(200)
    monkeypatch.setattr(schedules, "CELLS_A_BLOCK", 200)
    crowd = valued(1)
    assert liability(drawn)["sd_chance"] == pytest.approx(variance**0.5, rel=0.005)
    assert liability(crowd)["sd_chance"] == pytest.approx(liability(drawn)["sd_chance"], rel=1e-9)
    for project in (drawn, crowd):
        found = liability(project)
        width = np.hypot(np.ptp(np.quantile(totals, [0.1, 0.9])), 2 * 1.2816 * found["sd_trend"])
        assert found["upper_80"] - found["lower_80"] == pytest.approx(width, rel=0.06)
        assert (found["upper_80"] + found["lower_80"]) / 2 == pytest.approx(
            totals.mean(), rel=0.005
        )
        year = project.table("scheme_cash_flows").filter(year=2023).row(0, named=True)
        spread = np.ptp(np.quantile(in_2023, [0.05, 0.95]))
        assert year["upper_90"] - year["lower_90"] == pytest.approx(spread, rel=0.15)


def test_factors_couples_macros_and_the_calculator(denmark):
    random, day, ages = np.random.default_rng(11), DAYS[0], [40, 63, 88]
    products = random_books.products(random, 8)
    couples = "product,kind,first_sex,second_sex,age_difference,survivor_share\n"
    couples += "".join(f"{name},member_and_spouse,male,female,-3,0.6\n" for name in products)
    files = assumptions(products) | {"joint_products": couples}
    members = csv(next(random_books.members(random, 1, list(products), day)))
    project = denmark.scheme(members, files, {"annuity_ages": ages}, valuation_date=day)
    connection = duckdb.connect()
    for name in set(TABLE.findall(macro_definitions())):
        connection.from_arrow(project.table(name).to_arrow()).create(name)
    create_macros(connection)
    where = {"basis": "cohort"}
    singles = project.table("annuity_factors").filter(sex="male", **where)
    joint = project.table("joint_annuity_factors").filter(**where).rename({"first_age": "age"})
    assert len(singles) == len(joint) == len(products) * len(ages) * 2

    def calculator(**values):
        return connection.execute(fill("price", values)).fetchone()[0]

    keys = "product", "scenario", "age", "annuity_factor"
    for n, (single, couple) in enumerate(
        zip(*(t.select(keys).sort(keys[:3]).rows() for t in (singles, joint)), strict=True)
    ):
        name, scenario, age, factor = single
        row = {
            "product": name,
            "pension": 1,
            "status": "alive",
            "sex": "male",
            "survivor_share": 0.6,
        }
        row |= {"birth_date": date(2013 - age, 1, 1), "spouse_birth_date": date(2016 - age, 1, 1)}
        [(terms, own, spouses, _)] = slow_payments(
            [row | {"spouse_sex": "female"}], products, day, scenario
        )
        factors = discount(terms, -0.01 if scenario == "other" else 0)
        assert factor == pytest.approx(own @ factors, rel=1e-4)
        assert couple[-1] == pytest.approx((own + spouses) @ factors, rel=1e-4)
        if n % 5 == 0:  # A macro takes a twentieth of a second to bind.
            life = {"population": "Denmark", "sex": "male", "annuity_age": age, "payment": 1}
            life |= {"product": name, "curve": "rising", "scenario": scenario, "model": "lc"}
            assert calculator(interest=None, **life) == pytest.approx(factor, rel=1e-9)
            assert calculator(interest=0.04, **life) == pytest.approx(own @ 1.04**-terms, rel=1e-4)
    assert project.failed_tests("annuity_factors") == []


def test_a_spouse_who_may_not_exist_is_drawn_as_such(denmark):
    """With a large chance of none, a band on drawn lifetimes still centres on the liability."""
    spouses = {"proportion": 0.3, "age_difference": -20, "share": 1}
    found = liability(denmark.scheme(living([85] * 150), mortality="reference", spouses=spouses))
    assert (found["lower_80"] + found["upper_80"]) / 2 == pytest.approx(
        found["liability"], rel=0.01
    )


def test_a_select_period_runs_from_the_first_payment(denmark):
    def q(age, duration):
        return table_q({0: 0.3, 1: 0.6}.get(duration, 1), age)

    table = "base_table,base_year,age,duration,death_probability\n"
    table += "".join(f"chosen,2010,{x},,{q(x, 2)}\n" for x in range(50, 121))
    table += "".join(
        f"chosen,2010,{x},{d + 1},{q(x + d, d)}\n" for x in range(50, 96) for d in (0, 1)
    )
    files = assumptions({"life": {"product": "life", "timing": "due", "payments_per_year": 12}})
    files |= {
        "base_tables": table,
        "scenarios": "scenario,base_table,improvement_scale\nbase,chosen,level\n",
    }
    starts = [date(2013, 1, 1), date(2012, 7, 1), date(2012, 1, 1), date(2000, 1, 1)]
    members = pl.DataFrame({"member": [0.0, 0.5, 1, 13], "pension_start": starts}).with_columns(
        sex=pl.lit("male"),
        birth_date=date(1923, 1, 1),
        entry_date=date(2000, 1, 1),
        status=pl.lit("retired"),
        pension=1,
    )
    project = denmark.scheme(
        members, files, valuation_date=DAYS[0], mortality="reference", publish_members=True
    )
    terms = np.arange(31 * 12) / 12
    for years, value in project.table("member_values").select("member", "liability").rows():
        whole, part = divmod(float(years), 1)
        mixed = [
            (1 - part) * q(90 + k, whole + k) + part * q(90 + k, whole + k + 1) for k in range(31)
        ]
        chances = slow.alive(lambda *_, mixed=mixed: [(1, mixed)], "male", 90, terms)
        assert value == pytest.approx(chances @ discount(terms) / 12, rel=1e-9)
