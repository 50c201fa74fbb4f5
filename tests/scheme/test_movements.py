"""From one run to the next: each cause moves its own step, and the steps sum."""

import shutil
from datetime import date

import numpy as np
import polars as pl
import pytest

from mortality_udfs.api.movements import READS_HISTORY, record_run
from mortality_udfs.errors import SettingsError
from mortality_udfs.warehouse.publishing.states import INDEX, STORE
from tests.scheme.helpers import liability, living
from tests.scheme.random_books import SPOUSES, table_q

FILES = {
    "annuity_products": "product,timing,payments_per_year,index,cap,guarantee\nlpi,due,12,cpi,0.05,0\n",
    "inflation_curves": "index,term,rate\ncpi,1,0.03\ncpi,30,0.02\n",
    "yield_curves": "curve,term,rate\ngilts,1,0.02\ngilts,30,0.04\n",
    "scenarios": "scenario,mortality_multiplier,rate_shift,inflation_shift\nbase,1,0,0\n",
}
SMALL = {"annuity_ages": [65, 80], "paths": 100}
CHANGES = {  # In the order of their steps.
    "mortality": ("scenarios", "base,1,", "base,0.9,", "mortality"),
    "a curve": ("yield_curves", "0.04", "0.05", "discount"),
    "a shift of interest": ("scenarios", ",0,0", ",0.01,0", "discount"),
    "inflation": ("inflation_curves", "0.02", "0.025", "inflation"),
    "a shift of inflation": ("scenarios", ",0\n", ",0.01\n", "inflation"),
    "a cap": ("annuity_products", "0.05", "0.025", "terms"),
}


def changed(*names):
    files = dict(FILES)
    for name in names:
        file, old, new, _ = CHANGES[name]
        files[file] = files[file].replace(old, new)
    return files


def after(earlier, later):
    record_run(earlier, later.folder / "history", 1)
    return later


def steps(project, table="liability_movements", **where):
    rows = project.table(table)
    found = dict((rows.filter(**where) if where else rows).select("step", "amount").rows())
    assert sum(found.values()) == pytest.approx(2 * found["closing"], rel=1e-10)
    return found


def moved(found):
    return [step for step, amount in found.items() if amount and step not in ("opening", "closing")]


def compared(later, folder, *earlier, **variables):
    """`later` with a history of the `earlier` runs. Its own values are not computed again."""
    shutil.copytree(later.folder / "members", folder / "members", dirs_exist_ok=True)
    for number, each in enumerate(earlier, 1):
        record_run(each, folder / "history", number)
    given = {f"mortality_{name}": value for name, value in variables.items()}
    reads_history = ("stg_variables", "parse_settings", "stg_settings", *READS_HISTORY)
    return later.variant(folder, given, lambda file: file.stem not in reads_history)


@pytest.fixture(scope="module")
def run(denmark):
    members = denmark.members(300, -0.3).filter(
        pl.col("birth_date").dt.year().is_between(1922, 1927)
    )

    def build(files=FILES, variables=None, rows=members, **options):
        return denmark.scheme(rows, files, SMALL | (variables or {}), spouses=SPOUSES, **options)

    build.members, build.first = members, build()
    return build


@pytest.fixture(scope="module")
def chain(run):
    """The first run, and then one for each of CHANGES, made on top of those before."""
    runs = [run.first]
    for count in range(1, len(CHANGES) + 1):
        runs.append(after(runs[-1], run(changed(*list(CHANGES)[:count]))))
    return dict(zip([None, *CHANGES], runs, strict=True))


def both_steps(project):
    return steps(project), steps(project, "annuity_movements", sex="male", age=65)


def test_no_change_moves_nothing(run, tmp_path):
    of_scheme, of_annuity = both_steps(compared(run.first, tmp_path, run.first))
    assert moved(of_scheme) == moved(of_annuity) == []
    assert of_scheme["opening"] == liability(run.first)["liability"]


@pytest.mark.parametrize("change", CHANGES)
def test_one_change_moves_one_step(chain, change):
    for found in both_steps(chain[change]):
        assert moved(found) == [CHANGES[change][-1]]
    assert chain[change].failed_tests("liability_movements") == []


def test_each_step_is_the_difference_of_two_runs(chain, tmp_path):
    ends = ["mortality", "a shift of interest", "a shift of inflation", "a cap"]
    runs = [chain[name] for name in (None, *ends)]
    factors = [
        each.table("annuity_factors").filter(basis="cohort", sex="male", age=65)["annuity_factor"][
            0
        ]
        for each in runs
    ]
    liabilities = [liability(each)["liability"] for each in runs]
    together = both_steps(compared(runs[-1], tmp_path, runs[0]))
    for found, values in zip(together, (liabilities, factors), strict=True):
        amounts = [found[CHANGES[name][-1]] for name in ends]
        assert amounts == pytest.approx(np.diff(values), rel=1e-8)


def test_a_year_later_an_annuity_moves_by_time_alone(run):
    def two_years_on(files):
        project = run(files, {"valuation_year": 2015, "schemes": {}})
        (project.folder / "members" / "staff.csv").unlink()
        return steps(after(run.first, project), "annuity_movements", sex="male", age=65)

    aged, both = two_years_on(FILES), two_years_on(changed("mortality"))
    assert moved(aged) == ["time"]
    assert moved(both) == ["time", "mortality"] and both["time"] == pytest.approx(aged["time"])


def test_new_members_and_a_new_basis_are_told_apart(run):
    """The newcomers join after the study, so they leave the fitted level alone."""
    newcomers = living([85] * 10, pension=9000.0).with_columns(pl.col("member") + 1000)
    more = pl.concat([run.members, newcomers], how="vertical_relaxed")
    options = {"rows": more, "study_end": "2011-12-31", "valuation_date": "2013-01-01"}
    first = run(**options | {"rows": run.members})
    grown = steps(after(first, run(**options)))
    assert moved(grown) == ["other_experience"]
    both = steps(after(first, run(changed("mortality"), **options)))
    on_old_basis = both["opening"] + both["other_experience"]
    assert on_old_basis == pytest.approx(grown["closing"], rel=2e-4)


TABLE = {
    "annuity_products": "product,timing\nlife_due,due\n",
    "base_tables": "base_table,base_year,age,death_probability\n"
    + "".join(f"t,2000,{x},{table_q(2, x)}\n" for x in range(40, 121)),
    "improvement_scales": "scale,age,improvement\n" + "".join(f"level,{x},0\n" for x in range(121)),
    "scenarios": "scenario,base_table,improvement_scale\nbase,t,level\n",
}


def test_a_year_of_a_scheme_by_hand(denmark):
    members = living([80, 80, 80], entry_date=date(2010, 1, 1), exit_date=None)
    died = members.with_columns(
        status=pl.Series(["alive", "alive", "dead"]),
        exit_date=pl.Series([None, None, date(2013, 6, 1)]),
    )
    options = {"mortality": "reference"}
    first = denmark.scheme(members, TABLE, SMALL, valuation_date="2013-01-01", **options)
    project = after(
        first, denmark.scheme(died, TABLE, SMALL, valuation_date="2014-01-01", **options)
    )
    found, at_81 = steps(project), liability(project)["liability"] / 2
    assert found["benefits_paid"] == pytest.approx(-3000)
    assert found["interest"] == pytest.approx(0.03 * (found["opening"] - 3000))
    assert found["deaths"] == pytest.approx((3 * table_q(2, 80) - 1) * at_81)
    assert moved(found) == ["interest", "benefits_paid", "deaths"]


def test_a_scheme_that_follows_its_basis_has_no_experience(denmark):
    """Each widow becomes a dependant, so her pension is no surprise."""
    random, count, years = np.random.default_rng(3), 4000, range(2013, 2019)
    ages = random.integers(70, 90, count)

    def years_lived(ages):
        q = np.array([[table_q(2, x + k) for k in range(len(years))] for x in ages])
        return np.cumprod(random.random(q.shape) > q, axis=1).sum(axis=1)

    dies, wife_dies = (2013 + years_lived(each) for each in (ages, ages - 3))
    men = living(ages.tolist(), entry_date=date(2010, 1, 1)).with_columns(
        dies=dies, wife_dies=wife_dies
    )

    def valued(year):
        wife, is_dead = pl.col("birth_date").dt.offset_by("3y"), pl.col("dies") < year
        has_wife = pl.col("wife_dies") >= year
        own = men.with_columns(
            status=pl.when(is_dead).then(pl.lit("dead")).otherwise(pl.lit("pensioner")),
            exit_date=pl.when(is_dead).then(pl.date("dies", 7, 1)),
            spouse_sex=pl.when(has_wife).then(pl.lit("female")),
            spouse_birth_date=pl.when(has_wife).then(wife),
            survivor_share=pl.when(has_wife).then(0.5),
        )
        is_gone = pl.col("wife_dies") < year
        widows = men.filter(is_dead, pl.col("wife_dies") >= pl.col("dies")).with_columns(
            pl.col("member") + count,
            sex=pl.lit("female"),
            birth_date=wife,
            entry_date=pl.date("dies", 7, 1),
            exit_date=pl.when(is_gone).then(pl.date("wife_dies", 8, 1)),
            status=pl.when(is_gone).then(pl.lit("dead")).otherwise(pl.lit("dependant")),
            pension=500.0,
        )
        rows = pl.concat([own, widows], how="diagonal").drop("dies", "wife_dies")
        return denmark.scheme(
            rows,
            TABLE,
            SMALL,
            valuation_date=f"{year}-01-01",
            mortality="reference",
        )

    runs, found = [valued(years[0])], []
    for year in years[1:]:
        runs.append(after(runs[-1], valued(year)))
        found.append(steps(runs[-1]))
    chance = liability(runs[0])["sd_chance"]
    deaths, other = (sum(each[step] for each in found) for step in ("deaths", "other_experience"))
    assert 0 < abs(deaths) < 2 * chance and abs(other) < chance
    assert 2 * chance < 0.02 * found[0]["opening"]


def test_the_opening_run(run, chain, tmp_path):
    earlier = run(valuation_date="2012-07-01")
    project = compared(run.first, tmp_path, earlier, earlier, chain["a curve"])
    assert project.table("liability_movements")["opening_run"].unique().item() == 2
    assert project.table("annuity_movements")["opening_run"].unique().item() == 3
    chosen = compared(run.first, tmp_path, compare_with=3)
    assert chosen.table("liability_movements")["opening_run"].unique().item() == 3
    with pytest.raises(SettingsError, match="compare_with is 9, but there is no such run"):
        compared(run.first, tmp_path, compare_with=9).relation("stg_settings")


def test_history_grows_only_by_what_changed(chain, tmp_path):
    for number, change in enumerate(["mortality", "mortality", "a curve"], 1):
        record_run(chain[change], tmp_path, number)
    kept = {file.stem: pl.read_parquet(file).height for file in (tmp_path / STORE).glob("*")}
    assert kept == {"000001": 8, "000003": 1}


def test_a_run_that_kept_no_state_gives_one_step(chain, tmp_path):
    project = compared(chain["a curve"], tmp_path, chain["mortality"])
    (tmp_path / "history" / "000001" / INDEX).unlink()
    for found in both_steps(project):
        assert list(found) == ["opening", "unsplit", "closing"] and found["unsplit"] < 0
