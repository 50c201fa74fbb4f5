"""Interpolation, and the screening of a curve's quotes and date."""

import datetime

import numpy as np
import pytest
from pytest import approx

from mortality_udfs.assumptions.loading import load_assumptions
from mortality_udfs.errors import InputError
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from tests.reading.helpers import write
from tests.support import ROOT, outside

TERMS = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30)
GENUINE = {
    "steep": (0.05, 0.15, 0.3, 0.9, 1.5, 2.5, 3.2, 3.7, 4.4, 4.6),
    "inverted": (5.5, 5.5, 5.4, 4.9, 4.5, 4.2, 4.1, 3.9, 4.2, 3.95),
    "humped": (0.5, 1.1, 1.7, 2.35, 2.5, 2.5, 2.45, 2.35, 2.65, 2.45),
    "negative": (-0.6, -0.65, -0.7, -0.8, -0.85, -0.85, -0.8, -0.65, -0.35, -0.2),
    "rising": (0.26, 0.57, 0.91, 1.36, 1.61, 1.82, 1.92, 1.98, 2.31, 2.25),
}


def load(folder, terms, percent, heading="term", **entry):
    rows = "".join(f"c,{term},{rate}%\n" for term, rate in zip(terms, percent, strict=True))
    files = write(folder, {"c.csv": f"curve,{heading},rate\n{rows}"})
    return load_assumptions(files, {"assumptions/c.csv": entry})


def test_segment_rates_hold_from_their_term(tmp_path):
    (curve,) = load(tmp_path, (0, 5, 20), (4.75, 5.18, 5.59), interpolation="step").curves
    by_hand = [1.0475 ** -(59 / 12), 1.0518**-5, 1.0518 ** -(239 / 12), 1.0559**-20, 1.0559**-60]
    assert curve.discount_factors()[[59, 60, 239, 240, 720]] == approx(by_hand)


def test_lines_join_yields_and_inflation_alike(tmp_path):
    text = "term,rate,interpolation\nc,2,0.02,Linear\nc,4,0.03,\nc,10,0.03,\n"
    files = {"yield_curves.csv": f"curve,{text}", "inflation_curves.csv": f"index,{text}"}
    found = load_assumptions(write(tmp_path, files), {})
    for curve in (*found.curves, *found.inflation):
        assert np.array(curve.spot_rates)[[12, 36, 84, 240]] == approx([0.02, 0.025, 0.03, 0.03])


def test_a_spline_that_swings_stops_the_build(tmp_path):
    segments = (0, 4.99, 5, 19.99, 20, 100), (4.75, 4.75, 5.18, 5.18, 5.59, 5.59)
    with pytest.raises(InputError, match=r"swings to .*`step`.*`linear`"):
        load(tmp_path, *segments)
    for interpolation in ("step", "linear"):
        found = load(tmp_path, *segments, interpolation=interpolation)
        assert (found.curves[0].spot_rates[120], found.findings) == (approx(0.0518), ())


def test_a_stray_quote_is_named_as_the_cause_of_a_swing(tmp_path):
    with pytest.raises(InputError, match=r"line 4: The rate of 0\.192% at 7 years .* swings"):
        load(tmp_path, (3, 5, 7, 10, 20, 30), (1.61, 1.82, 0.192, 1.94, 2.31, 2.25))


@pytest.mark.parametrize("shape", GENUINE)
def test_a_genuine_curve_passes_without_a_word(tmp_path, shape):
    assert load(tmp_path, TERMS, GENUINE[shape]).findings == ()


@pytest.mark.parametrize("place", range(3, len(TERMS)))
@pytest.mark.parametrize("slip", [0.1, -1, 5])
def test_a_stray_quote_is_named_by_its_line(tmp_path, place, slip):
    percent = list(GENUINE["rising"])
    percent[place] *= slip
    (finding,) = load(tmp_path, TERMS, percent, interpolation="linear").findings
    assert (finding.code, finding.line) == ("quote_out_of_line", place + 2)


@pytest.mark.parametrize(
    ("terms", "heading", "warns"),
    [
        ((12, 24, 60, 120), "term", True),
        ((3, 6, 12, 36), "term", True),
        ((60, 120), "term", True),
        ((12, 24, 60, 120), "term (years)", False),
        (("12Y", "24Y"), "term", False),
        ((1, 30, 60), "term", False),
        ((1, 5, 12, 30), "term", False),
        ((1, 2, 3), "term", False),
    ],
)
def test_terms_that_look_like_months(tmp_path, terms, heading, warns):
    found = load(tmp_path, terms, [3] * len(terms), heading)
    assert [f.code for f in found.findings] == (["terms_look_like_months"] if warns else [])


def test_a_curve_is_dated_and_set_against_each_valuation_date(tmp_path):
    days = {"fresh": "2012-12-31", "mid_year": "2013-06-28", "undated": ""}
    rows = "".join(f"{name},{day},1,0.03\n" for name, day in days.items())
    write(tmp_path / "assumptions", {"yield_curves.csv": f"curve,date,term,rate\n{rows}"})
    write(tmp_path / "members", {"staff.csv": (ROOT / "examples" / "staff.csv").read_text()})
    variables = {
        "mortality_input": "demo",
        "mortality_models": {"lc": {"method": "lee_carter", "last_year": 2012, "min_age": 50}},
        "mortality_schemes": {"staff": {"reference": "Denmark", "valuation_date": "2013-06-30"}},
        "mortality_paths": 100,
        "mortality_workers": 1,
    }
    project = InMemoryProject(tmp_path, variables)
    dates = dict(project.table("discount_factors").select("curve", "date").unique().rows())
    assert (dates["fresh"], dates["undated"]) == (datetime.date(2012, 12, 31), None)
    fresh, mid_year = sorted(project.table("input_issues").filter(code="curve_date")["message"])
    assert "'staff' on 2013-06-30" in fresh and "annuities" not in fresh
    assert "annuities on 2013-01-01" in mid_year and "staff" not in mid_year
    assert "fresh of 2012-12-31 (3.00%" in load_assumptions(tmp_path / "assumptions", {}).describe()


@pytest.mark.parametrize(
    "name", ["bnm_mgs_20231030.xml", "mgs_long.csv", "mgs_wide.csv", "mgs_wide_yr.csv"]
)
def test_malaysian_bonds_are_worth_par(name):
    entry = {"rate_type": "par", "coupons_per_year": 2}
    (curve,) = load_assumptions(outside("files", "curves", name), {"assumptions/*": entry}).curves
    factors = curve.discount_factors()
    for years, quoted in ((1, 0.03394), (10, 0.04121), (30, 0.04558)):
        par_yield = 2 * (1 - factors[12 * years]) / factors[6 : 12 * years + 1 : 6].sum()
        assert par_yield == approx(quoted, abs=0.00005)
