import numpy as np
import pytest

from tests.actuarial.helpers import CURVES, assume

TREASURY = {0.25: 5.89, 0.5: 5.7, 1: 5.32, 2: 5.11, 3: 5.06, 5: 4.99, 7: 5.16, 10: 5.12, 30: 5.46}
NEGATIVE = {1: -0.72, 2: -0.7, 5: -0.55, 10: -0.2, 20: 0.1, 30: 0.15}


def curve(folder, percents, kind="spot", coupons=""):
    rows = "".join(f"c,{term},{rate / 100},{kind},{coupons}\n" for term, rate in percents.items())
    return assume(folder, yield_curves=CURVES.strip() + ",coupons_per_year\n" + rows).curves[0]


@pytest.mark.parametrize("rate", [3, 0, -0.5])
def test_one_row_is_a_flat_curve(tmp_path, rate):
    factors = curve(tmp_path, {10: rate}).discount_factors()
    assert factors[[0, 6, 1200]] == pytest.approx((1 + rate / 100) ** -np.array([0, 0.5, 100]))


@pytest.mark.parametrize("quotes", [TREASURY, NEGATIVE, {10: 3, 1: 2}, {1: 2, 5: 2.8, 20: 3}])
def test_spot_rates_stay_within_half_a_basis_point_and_are_flat_outside(tmp_path, quotes):
    spot = np.array(curve(tmp_path, quotes).spot_rates)
    months = [round(12 * term) for term in quotes]
    assert 100 * spot[months] == pytest.approx(list(quotes.values()), abs=0.005)
    assert np.ptp(spot[max(months) :]) == 0 and np.ptp(spot[: min(months) + 1]) == 0


def test_smoothing_removes_the_rounding_of_quotes_from_forward_rates(tmp_path):
    terms = np.arange(1, 51)
    true = 3.5 - 1.5 * np.exp(-terms / 9)
    smoothed = 100 * np.array(
        curve(tmp_path, dict(zip(terms, true.round(2), strict=True))).spot_rates
    )

    def roughness(rates):
        return np.abs(np.diff((rates - true) * terms)).mean()

    assert roughness(smoothed[12 * terms]) < roughness(true.round(2)) / 2


@pytest.mark.parametrize("quotes", [TREASURY, NEGATIVE])
@pytest.mark.parametrize("coupons", [1, 2])
def test_bootstrapped_factors_give_back_the_par_yields(tmp_path, quotes, coupons):
    factors, step = curve(tmp_path, quotes, "par", coupons).discount_factors(), 12 // coupons
    for term in (term for term in quotes if term >= 1):
        par = coupons * (1 - factors[12 * term]) / factors[step : 12 * term + 1 : step].sum()
        assert 100 * par == pytest.approx(quotes[term], abs=0.005)


def test_two_par_yields_by_hand(tmp_path):
    factors = curve(tmp_path, {1: 4, 2: 6}, "par").discount_factors()
    assert factors[[12, 24]] == pytest.approx([1 / 1.04, (1 - 0.06 / 1.04) / 1.06], rel=1e-12)


def test_a_flat_par_yield_with_two_coupons_compounds(tmp_path):
    for quotes in ({5: 4}, {1: 4, 30: 4}):
        assert curve(tmp_path, quotes, "par", 2).spot_rates == pytest.approx([1.02**2 - 1] * 1801)
