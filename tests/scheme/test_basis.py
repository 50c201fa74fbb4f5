import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize

from mortality_udfs.errors import NotApplicable
from mortality_udfs.scheme.basis import SCHEME_SD, SEX_SD, Experience, RiskGroup, fade, fit_basis
from mortality_udfs.scheme.residuals import describe_misfit
from tests.scheme.helpers import findings, liability
from tests.support import outside

SEXES = (RiskGroup("female"), RiskGroup("male"))


def simulated(deaths, log_ratio, seed=0, spread=0.0):
    """Cells of one member's pension each; `log_ratio` is a function of age and year."""
    random = np.random.default_rng(seed)
    group, year, age = (a.ravel() for a in np.meshgrid([0, 1], range(2000, 2010), range(55, 95)))
    expected = np.full(len(age), deaths / len(age))
    pension = np.exp(spread * np.random.default_rng(0).standard_normal(len(age)))
    actual = random.poisson(expected * np.exp(log_ratio(age, year)))
    return Experience(group, year, age, actual * pension, expected * pension, expected * pension**2)


def test_equals_r_on_its_own_cells():
    cells = pl.read_csv(outside("schemes", "dmlate_pyears_by_sex_year_age.csv"))
    cells = cells.filter(pl.col("age").is_between(50, 99), pl.col("exposure") > 0)
    expected = (cells["exposure"] * cells["reference_rate"]).to_numpy()
    keys = (cells["sex"] == "male").cast(int), cells["year"], cells["age"], cells["deaths"]
    basis = fit_basis(SEXES, Experience(*(k.to_numpy() for k in keys), expected, expected), False)
    theirs = pl.read_csv(outside("schemes", "dmlate_glm_fits.csv")).filter(term="h00")
    assert basis.estimates == pytest.approx(theirs["estimate"].to_numpy(), abs=1e-8)
    assert np.diag(basis.covariance) ** 0.5 == pytest.approx(
        theirs["std_error"].to_numpy(), abs=1e-6
    )


@pytest.mark.parametrize("deaths", [3, 20, 500])
def test_shrunk_fit_is_the_posterior_mode(deaths):
    cells = simulated(deaths, lambda age, _: -2 * fade(age))
    precision = np.linalg.inv(SCHEME_SD**2 + SEX_SD**2 * np.eye(2))

    def loss(beta):
        log_ratio = fade(cells.age) * beta[cells.group]
        return (
            cells.expected * np.exp(log_ratio) - cells.actual * log_ratio
        ).sum() + beta @ precision @ beta / 2

    assert fit_basis(SEXES, cells).estimates == pytest.approx(
        minimize(loss, [0.0, 0.0]).x, abs=2e-3
    )


def test_sandwich_errors_match_the_scatter_of_amounts():
    fits = [
        fit_basis(SEXES, simulated(3000, lambda age, _: 0.3 * fade(age), seed, 0.8), False)
        for seed in range(200)
    ]
    estimates = np.array([fit.estimates for fit in fits])
    assert estimates.mean() == pytest.approx(0.3, abs=0.015)
    assert estimates.std(axis=0) == pytest.approx(np.diag(fits[0].covariance) ** 0.5, rel=0.12)


@pytest.mark.parametrize(
    ("log_ratio", "words"),
    [
        (lambda age, year: 0.6 + 0 * age, "at ages"),
        (lambda age, year: -1.0 * (year < 2003), "in 2000"),
    ],
)
def test_residuals_show_a_wrong_shape(log_ratio, words):
    cells = simulated(2000, log_ratio)
    assert words in describe_misfit(fit_basis(SEXES, cells), cells)


def test_the_right_shape_is_seldom_doubted():
    samples = (simulated(400, lambda age, _: -0.5 * fade(age), seed, 0.8) for seed in range(100))
    assert sum(bool(describe_misfit(fit_basis(SEXES, cells), cells)) for cells in samples) <= 2


def test_confounded_factors_need_shrinkage():
    groups = RiskGroup("female", (("site", "a"),)), RiskGroup("male", (("site", "b"),))
    cells = simulated(500, lambda age, _: 0 * age)
    assert np.isfinite(fit_basis(groups, cells).covariance).all()
    with pytest.raises(NotApplicable, match="cannot tell the terms apart"):
        fit_basis(groups, cells, shrinkage=False)


def test_factors_are_recovered_and_groups_never_cross(denmark):
    members = pl.concat(
        denmark.members(8000, log_ratio, seed).with_columns(
            member=pl.col("member") + seed * 10_000, smoker=pl.lit(level)
        )
        for seed, (level, log_ratio) in enumerate([("no", -0.3), ("yes", 0.5)])
    )
    project = denmark.scheme(members, factors=["smoker"], weight="lives")
    terms = {
        term: (value, error)
        for _, term, _, value, error, *_ in project.table("scheme_parameters").rows()
    }
    base = "no" if terms["no"] == (0, 0) else "yes"
    other, level, contrast = ("yes", -0.3, 0.8) if base == "no" else ("no", 0.5, -0.8)
    for term, truth in (("female", level), ("male", level), (other, contrast)):
        assert abs(terms[term][0] - truth) < 3 * terms[term][1] < 0.25
    rates = project.table("scheme_life_tables").pivot(
        "factors", index=["sex", "year", "age"], values="death_rate"
    )
    ratio = rates.with_columns(ratio=pl.col("smoker=yes") / pl.col("smoker=no"))
    assert ratio["ratio"].min() == 1 == ratio.filter(pl.col("age") >= 105)["ratio"].max()
    assert findings(project) == {}


def test_no_deaths_give_a_basis_near_the_reference_with_wide_bands(denmark):
    members = denmark.members(60).filter(status="alive")
    short = {"study_start": "2012-01-01"}
    fitted, plain = (
        liability(denmark.scheme(members, **short, mortality=m)) for m in ("fitted", "reference")
    )
    assert 1 < fitted["liability"] / plain["liability"] < 1.04
    assert fitted["sd_estimation"] > 0.03 * fitted["liability"] > plain["sd_estimation"] == 0
    unshrunk = denmark.scheme(members, **short, shrinkage=False)
    assert unshrunk.table("scheme_liabilities").is_empty()
    assert "no deaths with sex female" in findings(unshrunk)["scheme_not_valued"]


def test_a_file_of_survivors_alone_is_noticed(denmark):
    assert "too_few_deaths" in findings(denmark.scheme(denmark.members(300).filter(status="alive")))


def test_no_experience_leaves_the_reference(denmark):
    years = {"study_start": "1980-01-01", "study_end": "1980-12-31", "valuation_date": "2013-01-01"}
    project = denmark.scheme(denmark.members(40), **years)
    assert project.table("scheme_parameters")["estimate"].to_list() == [0, 0]
    assert liability(project)["sd_estimation"] > 0 and "no_experience" in findings(project)
