"""A basis from standard tables and the scheme's experience, and the figures for its accounts."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from mortality_udfs.errors import InputError
from mortality_udfs.forecast.bands import smoothed_quantiles
from mortality_udfs.scheme.basis import fade
from tests.scheme import random_books, slow
from tests.scheme.helpers import Nation, findings, liability, living
from tests.scheme.random_books import SPOUSES, discount, table_q

DAY = date(2013, 1, 1)
MULTIPLES = {"retired": (2.0, 50), "widowed": (3.0, 45), "working": (1.0, 20)}
FILES = {
    "base_tables": "base_table,base_year,age,death_probability\n"
    + "".join(
        f"{name},2008,{age},{table_q(multiple, age)}\n"
        for name, (multiple, first) in MULTIPLES.items()
        for age in range(first, 81 if name == "working" else 121)
    ),
    "improvement_scales": "scale,age,improvement\n" + "".join(f"mp,{x},0.01\n" for x in range(121)),
    "yield_curves": random_books.CURVE,
}
HEADER = "scenario,sex,status,base_table,improvement_scale,mortality_multiplier,young_base_table\n"
PLAIN = HEADER + "plan,,,retired,mp,1,working\n"
YEARLY = {None: {"timing": "due", "payments_per_year": 1}}


def q(table, age, year):
    multiple, first = MULTIPLES[table]
    in_2008 = table_q(multiple if age >= first else 1, age)
    return 1 if in_2008 == 1 else in_2008 * 0.99 ** (year - 2008)


def cohort(table, adjust=lambda sex, age, q: q):
    def chances(sex, age):
        return [
            (
                1,
                [
                    1 if q(table, x, 2013) == 1 else adjust(sex, x, q(table, x, 2013 + x - age))
                    for x in range(age, 121)
                ],
            )
        ]

    return chances


def plain_sum(members, of_member, of_spouse=None, assumed=None):
    total = 0
    for row in members.filter(pl.col("status") != "dead").with_columns(product=None).to_dicts():
        [(terms, own, spouses, _)] = slow.expected_payments(
            [row], YEARLY, DAY, None, of_member(row), of_spouse, assumed
        )
        total += (own + spouses) @ discount(terms)
    return total


@pytest.fixture(scope="module")
def members(denmark):
    return denmark.members(250, log_ratio=0.6)


def test_experience_and_credibility_against_a_table(denmark, members):
    scenarios = PLAIN + "stress,,,retired,mp,0.8,\nother,,,widowed,mp,1,\nnation,,,,,1,\n"
    project = denmark.scheme(
        members, FILES | {"scenarios": scenarios}, expected="plan", mortality="credibility"
    )
    cells = project.table("scheme_exposures")
    rates = [
        -np.log1p(-q("retired", age, year)) for age, year in cells.select("age", "year").rows()
    ]
    assert cells["expected_amount"].to_numpy() == pytest.approx(
        cells["exposure_amount"].to_numpy() * rates
    )

    by_sex = project.table("scheme_experience").filter(weight="amounts", dimension="sex")
    adopted = {
        sex: 1 + z * (ratio - 1)
        for sex, z, ratio in by_sex.select("level", "credibility", "ratio").rows()
    }
    assert dict(
        project.table("scheme_parameters").select("term", "multiplier").rows()
    ) == pytest.approx(adopted)
    assert any(abs(each - 1) > 0.02 for each in adopted.values())
    for scenario, table, multipliers in (
        ("plan", "retired", adopted),
        ("stress", "retired", {sex: 0.8 * each for sex, each in adopted.items()}),
        ("other", "widowed", dict.fromkeys(adopted, 1)),
    ):
        chances = cohort(
            table, lambda sex, _, q, multipliers=multipliers: min(q * multipliers[sex], 1)
        )
        expected = plain_sum(members, lambda _, chances=chances: chances)
        assert liability(project, scenario=scenario)["liability"] == pytest.approx(
            expected, rel=1e-6
        )
    fitted = liability(denmark.scheme(members, {"yield_curves": random_books.CURVE}))
    assert liability(project, scenario="nation")["liability"] == pytest.approx(fitted["liability"])
    own = project.table("scheme_life_tables").filter(sex="male", year=2020, age=70)[
        "death_probability"
    ]
    assert own.item() == pytest.approx(adopted["male"] * q("retired", 70, 2020))


@pytest.mark.parametrize("rating", [0, 3])
def test_a_fit_against_a_table(denmark, members, rating):
    """The table is read at the rated age, and the fitted ratio fades by the member's own."""
    scenarios = f"scenario,base_table,improvement_scale,age_rating\nplan,retired,mp,{rating}\n"
    project = denmark.scheme(
        members, FILES | {"scenarios": scenarios}, expected="plan", shrinkage=False
    )
    beta = dict(project.table("scheme_parameters").select("term", "estimate").rows())
    men = project.table("scheme_exposures").filter(sex="male")
    shape = fade(men["age"].to_numpy())
    fitted = men["expected_amount"].to_numpy() * np.exp(shape * beta["male"])
    assert shape @ fitted == pytest.approx(shape @ men["deaths_amount"].to_numpy())
    chances = cohort(
        "retired",
        lambda sex, age, q: 1 - (1 - q) ** np.exp(fade(np.array(age - rating)) * beta[sex]),
    )
    assert liability(project)["liability"] == pytest.approx(
        plain_sum(members, lambda _: lambda sex, age: chances(sex, age + rating)), rel=1e-6
    )
    assert liability(project)["mortality"] == "base table, fitted by amounts"


def test_a_basis_by_sex_and_status(denmark):
    scenarios = (
        HEADER + "plan,male,,retired,mp,0.95,working\nplan,female,,retired,mp,1.02,working\n"
    )
    scenarios += "".join(
        f"plan,{sex},dependant,widowed,mp,1,working\n" for sex in ("female", "male")
    )
    members = pl.concat(
        living([46, 70], sex, status=status)
        for sex in ("female", "male")
        for status in ("pensioner", "dependant")
    ).with_columns(member=pl.int_range(8), entry_date=date(2012, 1, 1))
    couple = "product,kind,first_sex,second_sex\nlife_due,joint_life,male,female\n"
    files = FILES | {"scenarios": scenarios, "joint_products": couple}
    project = denmark.scheme(
        members,
        files,
        {"annuity_ages": [70]},
        expected="plan",
        mortality="reference",
        spouses=SPOUSES,
    )
    own, widowed = (
        cohort("retired", lambda sex, _, q: q * (0.95 if sex == "male" else 1.02)),
        cohort("widowed"),
    )
    expected = plain_sum(
        members, lambda row: widowed if row["status"] == "dependant" else own, widowed, SPOUSES
    )
    assert liability(project)["liability"] == pytest.approx(expected, rel=1e-9)

    cell = project.table("scheme_exposures").filter(sex="male", age=69).row(0, named=True)
    rates = -np.log1p(-0.95 * q("retired", 69, 2012)) - np.log1p(-q("widowed", 69, 2012))
    assert cell["expected_deaths"] == pytest.approx(cell["exposure"] / 2 * rates)
    for sex, factor in (
        project.table("annuity_factors")
        .filter(basis="cohort")
        .select("sex", "annuity_factor")
        .rows()
    ):
        assert 1000 * factor == pytest.approx(plain_sum(living([70], sex), lambda _: own), rel=1e-9)
    for table in (
        "annuity_scenarios",
        "annuity_schedules",
        "discount_factors",
        "life_tables",
        "scenario_life_tables",
    ):
        project.relation(table)
    assert project.failed_tests("annuity_factors") == []


@pytest.mark.parametrize(
    ("scenarios", "options", "words"),
    [
        (
            HEADER + "a,male,,,,0.9,\na,,dependant,,,1.1,\n",
            {},
            "line 3: this row and line 2 both cover",
        ),
        (HEADER + "a,male,,,,0.9,\na,male,,,,1.1,\n", {}, "already given"),
        ("scenario,sex,rate_shift\na,male,0.01\na,female,0\n", {}, "rate_shift cannot differ"),
        ("scenario,model\na,lk\n", {}, "not in mortality_models"),
        ("scenario,rate_shift\na,0\n", {"expected": "a"}, "a scenario with a base_table"),
    ],
)
def test_a_basis_that_is_not_clear_is_refused(denmark, scenarios, options, words):
    with pytest.raises(InputError, match=words):
        liability(denmark.scheme(living([70]), {"scenarios": scenarios}, **options))


def test_a_life_below_the_table_is_named_before_any_fit(denmark):
    members = living(
        [70, 60],
        spouse_sex="female",
        survivor_share=0.5,
        spouse_birth_date=pl.Series(["1950-01-01", "1966-01-01"]),
    )
    project = denmark.scheme(members, FILES | {"scenarios": PLAIN.replace("working", "")})
    found = project.relation("read_members").select("unnest(findings, recursive := true)").pl()
    assert found.filter(code="below_base_table")["line"].to_list() == [3]
    assert (
        project.table("scheme_liabilities").is_empty()
        and "young_base_table" in findings(project)["scheme_not_valued"]
    )


def test_any_model_values_a_scheme(denmark, members):
    def valued(models, scenarios):
        variables = {
            "models": {
                name: {"method": "lee_carter", "first_year": year} for name, year in models.items()
            }
        }
        project = denmark.scheme(members, {"scenarios": scenarios}, variables)
        return project.variant(project.folder, {}, lambda file: False)

    both = valued({"long": 1974, "short": 1995}, "scenario,model\nbase,\nrecent,short\n")
    alone = liability(valued({"short": 1995}, "scenario,model\nrecent,\n"))
    assert liability(both, scenario="recent") == pytest.approx(alone)
    assert liability(both, scenario="base")["liability"] < 0.99 * alone["liability"]


@pytest.mark.parametrize("scale", ["", "mp"])
def test_the_schemes_own_life_expectancy(denmark, members, scale):
    files = FILES | {"scenarios": f"scenario,improvement_scale\nbase,{scale}\n"}
    project = denmark.scheme(members, files, {"horizon": 80}, factors=["pension_band"])
    cells = project.table("scheme_life_tables").filter(sex="male")
    own = {
        key[:3]: key[3]
        for key in cells.select("factors", "year", "age", "death_probability").rows()
    }
    low, high = (
        float(word.strip(",.").replace(",", ""))
        for word in findings(project)["pension_bands"].split()[5::4]
    )
    men = members.filter(sex="male", status="alive")
    weights = np.bincount(
        np.searchsorted([low, high], men["pension"], side="right"), men["pension"]
    )
    for age, found in (
        project.table("scheme_life_expectancy")
        .filter(sex="male")
        .select("age", "life_expectancy_at_65")
        .rows()
    ):
        each = []
        for band in ("low", "middle", "high"):
            chances = [
                own[f"pension_band={band}", 2013, x] * 0.99 ** (x - age)
                if scale
                else own[f"pension_band={band}", 2013 + x - age, x]
                for x in range(65, 120)
            ]
            each.append(0.5 + np.cumprod(1 - np.array(chances)).sum())
        assert found == pytest.approx(np.average(each, weights=weights), rel=1e-6)


def test_each_sensitivity_is_a_scenario(denmark, members):
    files = {"yield_curves": random_books.CURVE, "inflation_curves": random_books.INFLATION}
    files["annuity_products"] = (
        "product,timing,payments_per_year,index,floor,cap\nlpi,due,12,cpi,0,0.05\n"
    )
    options = {"spouses": SPOUSES, "valuation_date": "2013-04-01"}
    project = denmark.scheme(members, files, **options)
    found = {row["sensitivity"]: row for row in project.table("scheme_sensitivities").to_dicts()}
    scenarios = "scenario,sex,rate_shift,inflation_shift,mortality_multiplier\n"
    for name, shift in (("down", -0.005), ("up", 0.005)):
        scenarios += f"discount_{name},,{shift},,\ninflation_{name},,,{shift},\n"
    for sex in ("female", "male"):
        scenarios += f"one_year_longer,{sex},,,{found['one_year_longer'][f'{sex}_multiplier']}\n"
    base = liability(project)
    files["yield_curves"] += f"flat,1,{base['single_discount_rate']}\n"
    stated = denmark.scheme(members, files | {"scenarios": scenarios + "base,,,,\n"}, **options)
    assert len(found) == 5
    for name, row in found.items():
        same = liability(stated, scenario=name, curve="rising")["liability"]
        assert (row["liability"], 1 + row["change"]) == pytest.approx(
            (same, same / base["liability"]), rel=1e-9
        )
    assert liability(stated, scenario="base", curve="flat")["liability"] == pytest.approx(
        base["liability"]
    )
    years = stated.table("scheme_life_expectancy").filter(age=65).sort("sex")
    longer, before = (
        years.filter(scenario=name)["life_expectancy_at_65"] for name in ("one_year_longer", "base")
    )
    assert (longer - before).to_list() == pytest.approx([1, 1])


def test_trend_risk_does_not_count_the_years_before_the_study(denmark, tmp_path_factory):
    early = Nation(denmark.rows.filter(pl.col("year") <= 1997), tmp_path_factory)
    members, study = denmark.members(20_000), {"study_start": "2011-01-01"}

    def trend(nation, files=None, **options):
        found = liability(nation.scheme(members, files, **study, **options))
        return found["sd_trend"] / found["liability"]

    assert trend(early, mortality="reference") > 1.4 * trend(early)
    table = FILES | {
        "scenarios": PLAIN,
        "base_tables": FILES["base_tables"].replace(",2008,", ",1995,"),
    }
    assert trend(early, table) > 1.4 * trend(early, table, expected="plan")
    assert trend(early, table) > 1.1 * trend(early, table, expected="plan", mortality="credibility")


@pytest.mark.parametrize("paths", [100, 200, 1000])
def test_the_99_5_value_is_unbiased(paths):
    draws = np.random.default_rng(paths).standard_normal((4000, paths))
    assert smoothed_quantiles(draws, [0.995], stratified=False).mean() == pytest.approx(
        2.5758, rel=0.01
    )


@pytest.mark.parametrize("start", [None, "2000-12-15"])
def test_a_valuation_on_31_december_starts_with_a_whole_year(denmark, start):
    products = {"annuity_products": "product,timing,payments_per_year\nmonthly,due,12\n"}
    project = denmark.scheme(
        living([60] * 2, pension_start=start),
        products,
        valuation_date="2012-12-31",
        mortality="reference",
    )
    first = project.table("scheme_cash_flows").row(0, named=True)
    assert first["year"] == 2013 and 1980 < first["expected_payment"] < first["upper_95"] < 2001
