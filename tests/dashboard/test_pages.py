"""What the pages say, drawn without a browser."""

import html
import json
import re
import shutil

import duckdb
import polars as pl
import pytest
from streamlit.testing.v1 import AppTest

from mortality_udfs.dashboard.app import PAGES
from mortality_udfs.dashboard.panels import findings, risks
from mortality_udfs.dashboard.report import write_report
from mortality_udfs.warehouse.publishing.published import open_published, published_file
from tests.dashboard.support import (
    CURRENCY,
    CURVE,
    MODEL,
    POPULATION,
    PRODUCT,
    SCHEME,
    STRESS,
    YOUNG,
    selected,
)
from tests.projects import query
from tests.warehouse.publishing.rerun import rerun

CARD = r"<div><span>(.*?)</span> <strong>(.*?)</strong> <small>(.*?)</small>"


def script(project, title):
    from mortality_udfs.dashboard.app import draw_page
    from mortality_udfs.dashboard.view import View
    from mortality_udfs.warehouse.publishing.published import open_published

    with open_published(project) as connection:
        draw_page(View(connection, {}), title)


class Page:
    components = None
    """Shared, or each AppTest would search every installed package for Streamlit components."""

    def __init__(self, project, title, **choices):
        app = AppTest.from_function(script, args=(project, title), default_timeout=300)
        app.query_params.update(choices)
        app._bidi_component_manager = Page.components
        app.run()
        Page.components = app._bidi_component_manager
        assert not app.exception, app.exception[0].stack_trace
        blocks = [block.proto.body for block in app.get("html")]
        self.text = " ".join(map(plain, blocks))
        self.warnings = [plain(block) for block in blocks if "message warning" in block]
        cards = [tuple(map(plain, card)) for card in re.findall(CARD, " ".join(blocks))]
        self.cards = [(label, value) for label, value, _ in cards]
        self.captions = [detail for *_, detail in cards]
        self.titles = [title.value for title in app.subheader]
        self.charts = [json.loads(chart.proto.spec) for chart in app.get("vega_lite_chart")]
        assert "cannot answer" not in self.text, self.warnings


def plain(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


@pytest.mark.parametrize("title", PAGES)
def test_every_page_opens_what_the_first_release_published(released, title):
    page = Page(released, title, scenario="longevity", product="pension")
    expected = {
        "Overview": "pension (monthly in arrears, for life, guaranteed for 5 years, rising 2% a year)",
        "Scheme": "This run values no scheme",
        "Compare": "longevity (mortality 20% lower)",
        "Calculator": "it cannot give a scenario's payments",
        "Drivers": "Added by improvement",
        "Rates": "Fitted history",
        "Parameters": "Diagonal streaks",
        "Models": "No backtest ran",
        "Findings": "An earlier version published this run",
        "Changes": "Before After",
    }
    assert expected[title] in page.text


@pytest.mark.parametrize("title", [title for title in PAGES if title != "Scheme"])
def test_every_page_opens_a_series_without_a_price(built, title):
    page = Page(built, title, population=YOUNG)
    assert not page.cards
    if title in ("Overview", "Compare", "Calculator", "Drivers", "Models"):
        assert "No annuity is priced for this choice. The ages end at 49" in page.text
    if title == "Compare":
        assert "A couple needs a fit for the sex 'female'" in page.text


def test_the_first_page_gives_warnings_the_basis_and_the_80_percent_band(built):
    page = Page(
        built, "Overview", population=POPULATION, product=PRODUCT, curve=CURVE, scenario=STRESS
    )
    findings, old_data = page.warnings
    assert re.match(r"Warning: \d+ findings to look at", findings)
    assert f"for {POPULATION} end in 2012" in old_data
    assert (
        f"Valued at 1 January 2013 Product {PRODUCT} (monthly in arrears, for life, guaranteed for 5 "
        f"years) Interest {CURVE} (1.00% at 1 year"
    ) in page.text
    assert (
        f"{STRESS} (inflation +0.2 percentage points, interest -0.5 percentage points, "
        in page.text
    )
    sql = (
        "select printf('In 2013; 80%% band %.2f to %.2f', lower_80, upper_80) from annuity_factors "
        "where model = 'ensemble' and sex = 'female' and basis = 'cohort' and age = 65 "
        "and product = $1 and curve = $2 and scenario = $3"
    )
    assert query(built, sql, PRODUCT, CURVE, STRESS).item() in page.captions


def test_a_choice_that_is_not_on_offer_is_not_replaced_silently(released):
    page = Page(released, "Calculator", scenario="renamed")
    assert page.warnings == ["Warning renamed is not available here, so Base is shown."]


@pytest.mark.parametrize("entry", [{"payment": "nan"}, {"payment": ""}, {"flat_rate": "250"}])
def test_no_price_stands_beside_an_entry_that_was_refused(released, entry):
    page = Page(released, "Calculator", **entry)
    assert len(page.warnings) == 1 and not page.cards and not page.charts


def test_the_calculator_reads_decimal_commas_and_states_what_it_priced(built):
    choices = {"population": POPULATION, "product": "linked", "annuity_age": "60"}
    page = Page(built, "Calculator", **choices, payment="1500,50", flat_rate="3,0")
    factor = query(
        built,
        "select annuity_factor from annuity_factors where model = 'ensemble' and sex = 'female' and "
        "basis = 'cohort' and age = 60 and product = 'linked' and curve = 'flat_3' and scenario = 'base'",
    ).item()
    assert page.cards[0] == page.cards[3] == ("Present value", f"{CURRENCY} {1500.5 * factor:,.0f}")
    assert "Value at 3% a year" in page.titles
    assert f"female, aged 60 Pension {CURRENCY} 1,500.5 a year, before any increase" in page.text
    assert "Inflation cpi (3.00% at 1 year" in page.text


def test_life_expectancy_above_a_scenarios_name_is_that_scenarios(built):
    sql = (
        "select any_value(life_expectancy) from annuity_factors where model = 'ensemble' "
        "and sex = 'female' and basis = 'cohort' and age = 65 and scenario = $1"
    )
    base, stressed = (query(built, sql, scenario).item() for scenario in ("base", STRESS))
    page = Page(built, "Overview", population=POPULATION, scenario=STRESS)
    assert stressed > base + 1 and len(page.cards) == 3
    assert ("Cohort life expectancy at 65", f"{stressed:.1f} years") in page.cards
    assert f"In 2013, in this scenario; {base:.1f} without it" in page.captions
    assert page.text.count("without the scenario") == 3


def test_changes_say_what_moved_and_give_each_run_its_own_rates(project):
    page = Page(project, "Changes", population=POPULATION, curve=CURVE)
    assert f"Interest: {CURVE} The 30-year rate rose from 4.00% to 4.50%." in page.text
    stated = re.findall(r"Interest (before|now) .*?(\d\.\d\d)% at 30 years", page.text)
    assert stated == [("before", "4.00"), ("now", "4.50")] * 3
    steps = (
        r"Before [\d,]+ Mortality assumptions \+[\d,]+ \+2.00% Interest rates -[\d,]+ -12.00% After"
    )
    assert re.search(steps, page.text) and "Deaths, against" not in page.text
    assert "Interest 3% a year" in Page(project, "Changes", population=POPULATION).text


def test_each_comparison_stands_under_the_run_that_it_is_with(project, tmp_path):
    """Movements may start from a run before the last."""
    (tmp_path / "output").mkdir()
    with duckdb.connect(shutil.copy(published_file(project), tmp_path / "output")) as copy:
        for table in ("runs", "fit_history", "liability_history", "assumption_history"):
            copy.execute(
                f"insert into {table} select * replace (3 as run) from {table} where run = 2"
            )
    text = Page(tmp_path, "Changes", population=POPULATION, curve=CURVE).text
    since_first, since_second = text.split("Against run 2")
    for figure in ("rose from 4.00% to 4.50%", "-10.00%", "-12.00%"):
        assert figure in since_first and figure not in since_second
    assert "Nothing in the data, the members, the assumptions or the settings" in since_second


def test_terms_that_an_earlier_release_did_not_keep_are_given_as_todays(released):
    assert "Interest now 3% a year" in Page(released, "Changes").text


def test_findings_say_where_they_are_and_a_schemes_stay_with_it(built):
    page = Page(built, "Findings", population=YOUNG)
    places, _, rest = page.text.partition("No cell of this population and sex was set aside")
    assert re.search(rf"{re.escape(POPULATION)}, female 1 \d", places)
    assert f"Scheme: {SCHEME}" in places and "Very old member" not in places
    assert "Very old member" in rest and "Warnings in other populations and sexes" in page.titles
    with open_published(built) as connection:
        chosen = selected(connection, population=POPULATION, scheme="another")
        rows = findings.everything(chosen)
    named = rows.filter(pl.col("message").str.starts_with(SCHEME))
    assert named.height and named.filter(findings.in_scheme(chosen.where(scheme=SCHEME))).equals(
        named
    )
    assert named.filter(findings.in_series(chosen) | findings.in_scheme(chosen)).is_empty()


def test_the_random_walk_is_given_no_error_of_fit(demo):
    page = Page(demo, "Parameters", model="random_walk")
    assert re.search(r"Random walk by age Fitted 1974 2012 (?!\d)", page.text)
    assert "standardised_residual" not in json.dumps(page.charts)
    assert page.text.count("takes the data as its fitted rates") == 2


def test_one_years_risk_stands_beside_the_run_off_and_the_stress(demo, built):
    risk = query(demo, "from scheme_risk where scheme = 'simulated_demo'").row(0, named=True)
    text = Page(demo, "Scheme").text
    for column, name in risks.MEASURES.items():
        assert f"{name} {risk[column]:,.0f} {risk[column] / risk['liability']:.1%}" in text
    sql = "from annuity_risk where population = 'Denmark' and sex = 'female' and age = 65"
    row = query(demo, sql).filter(product="life_due").row(0, named=True)
    shares = " ".join(f"{row[column]:.1%}" for column in risks.MEASURES)
    assert f"65 {row['annuity_factor']:.2f} {shares}" in Page(demo, "Compare").text
    assert "set mortality_one_year_var: true" in Page(built, "Scheme").text


def test_what_if_starts_from_the_liability_and_agrees_with_the_sensitivities(demo):
    def change(**choices):
        page = Page(demo, "Scheme", scheme="simulated_tranches", **choices)
        return dict(page.cards).get("Change"), page.warnings

    sql = "select sensitivity, change from scheme_sensitivities where scheme = 'simulated_tranches'"
    published = {name: f"{each:+.1%}" for name, each in query(demo, sql).rows()}
    assert change()[0] == "0.0%"
    assert change(rate_shift="-0,5")[0] == published["discount_down"]
    assert change(inflation_shift="0.005")[0] == published["inflation_up"] != "+0.0%"
    shown, warnings = change(discount_rate="300")
    assert shown is None and any("A flat discount rate" in warning for warning in warnings)


def test_the_calculator_shows_each_figure_once(released):
    cards = Page(released, "Calculator").cards
    assert len({value for _, value in cards}) == len(cards) == 3
    at_3_percent = Page(released, "Calculator", flat_rate="3").cards
    assert at_3_percent == [*cards, cards[0], cards[2]]
    page = Page(released, "Calculator", annuity_age="90")
    factor = query(released, "select annuity_factor('Denmark', 'female', 90, 0.03)").item()
    assert page.cards[1] == ("Annuity factor", f"{factor:.4f}")
    assert "For a band, add this age to mortality_annuity_ages" in page.captions


def test_observed_and_forecast_rates_share_their_axes(released):
    observed, forecast = (
        chart["layer"][0]["encoding"] for chart in Page(released, "Rates").charts[:2]
    )
    for channel in "xy":
        assert observed[channel]["scale"]["domain"] == forecast[channel]["scale"]["domain"]


def test_a_model_has_one_colour_everywhere(built):
    choices = {"population": POPULATION, "model": MODEL}
    scale = Page(built, "Models", **choices).charts[0]["encoding"]["color"]["scale"]
    colours = dict(zip(scale["domain"], scale["range"], strict=True))
    colour = colours.pop(f"{MODEL} (Age-period-cohort)")
    assert colour not in colours.values()
    for title in ("Overview", "Calculator"):
        for chart in map(json.dumps, Page(built, title, **choices).charts):
            assert colour in chart and colours["Ensemble"] not in chart


def test_the_demo_says_what_drives_the_ensemble(demo):
    text = Page(demo, "Drivers", population="United States").text
    assert "is not a blend of those models" in text
    for driver in ("Jump-off", "Own trend", "Borrowed", "Recent trend", "Long-term rate", "Shocks"):
        assert driver in text
    assert "A passing excess of" in text and "2021" in text
    assert not re.search(r"lc_nn|life_due|flat_3|log_mae", text + Page(demo, "Models").text)


@pytest.fixture(scope="module")
def unpriced(built, tmp_path_factory):
    """A run with no price at all, and a scheme without pensions."""
    project = tmp_path_factory.mktemp("unpriced")
    emptied = ["annuity_factors", "joint_annuity_factors", "dynamic_vs_static", "life_expectancy"]
    emptied += ["scheme_liabilities", "scheme_cash_flows", "scheme_parameters"]
    sql = "".join(f"delete from {table};" for table in emptied)
    rerun(built, project, f"{sql} delete from scheme_experience where weight = 'amounts'")
    return project


def test_every_page_and_the_report_open_a_run_without_prices(unpriced):
    pages = {title: Page(unpriced, title, population=POPULATION) for title in PAGES}
    assert not any(page.cards for page in pages.values())
    assert "There is no liability" in pages["Scheme"].text and "All members" in pages["Scheme"].text
    write_report(unpriced, unpriced / "report.html")
    report = plain((unpriced / "report.html").read_text(encoding="utf-8"))
    assert "not priced" in report and "All members" in report and "cannot answer" not in report
