"""`mortality dashboard` in headless Chromium."""

import os
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.pictures import served, visit, wait_for
from mortality_udfs.dashboard import serve
from mortality_udfs.errors import MortalityError
from tests.dashboard.support import (
    CURRENCY,
    CURVE,
    MARKUP,
    MODEL,
    POPULATION,
    PRODUCT,
    STRESS,
    unreadable,
)
from tests.projects import query
from tests.warehouse.publishing.rerun import NEW_DATA, rerun

CHARTS = {"Overview": 4, "Scheme": 5, "Compare": 4, "Calculator": 2, "Drivers": 3, "Rates": 4}
CHARTS |= {"Parameters": 5, "Models": 2, "Findings": 1, "Changes": 3}


@pytest.fixture(scope="module")
def address(browser, project):
    with served(project) as address:
        yield address


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 3000})
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors
    web = [urlsplit(url) for url in requests if url.startswith("http")]
    assert {url.hostname for url in web} == {"127.0.0.1"}
    assert not [url for url in web if url.path.endswith("pixel.png")]


def drawn(page):
    return page.get_by_test_id("stVegaLiteChart").locator("svg.marks, canvas.marks")


def choose(page, label, option):
    page.get_by_role("combobox", name=re.compile(rf"{label}$")).click()
    page.get_by_role("option", name=option, exact=True).click()
    expect(page).to_have_url(re.compile(rf"[?&](\w+_)?{label.lower()}="))
    wait_for(page, "")


def enter(page, label, number):
    page.get_by_label(label).fill(number)
    page.keyboard.press("Enter")


def test_every_page_can_be_read_at_every_width_and_labels_stay_text(page, address):
    page.goto(f"{address}?population={POPULATION}&curve={CURVE}")
    for title, charts in CHARTS.items():
        visit(page, title)
        expect(drawn(page)).to_have_count(charts)
        expect(page.get_by_test_id("stException")).to_have_count(0)
        expect(page.get_by_test_id("stMain").get_by_text(MARKUP).first).to_be_visible()
        expect(page.get_by_test_id("stMain").locator("img")).to_have_count(0)
        assert page.get_by_text("SQL", exact=True).count() >= charts
        figures = charts, page.locator(".figures").count()
        assert max(figures) <= page.get_by_test_id("stDownloadButton").count() <= sum(figures)
        assert unreadable(page) == {}, title
        if folder := os.environ.get("MORTALITY_SCREENSHOTS"):
            page.set_viewport_size({"width": 1400, "height": 3000})
            page.screenshot(path=Path(folder, f"{title.lower()}.png"))


def test_every_choice_survives_a_change_of_page_and_a_reload(page, address, project):
    sql = (
        "select annuity_factor from annuity_factors where population = $1 and sex = 'male' "
        "and model = $2 and product = $3 and scenario = $4 and curve = 'flat_3' "
        "and basis = 'cohort' and age = $5"
    )
    at_65, at_70 = (
        query(project, sql, POPULATION, MODEL, PRODUCT, STRESS, age).item() for age in (65, 70)
    )
    cards = page.locator(".cards strong")
    page.goto(address)
    choose(page, "Population", POPULATION)
    choose(page, "Sex", "male")
    choose(page, "Model", f"{MODEL} (Age-period-cohort)")
    choose(page, "Product", PRODUCT)
    choose(page, "Scenario", STRESS)
    expect(cards.last).to_have_text(f"{at_65:.2f}")
    page.get_by_text("SQL", exact=True).first.click()
    assert at_65 in query(project, page.locator("code").first.text_content())["value"]

    visit(page, "Calculator")
    choose(page, "Age", "70")
    enter(page, "Pension a year", "2 500,0")
    expect(cards.first).to_have_text(f"{CURRENCY} {2500 * at_70:,.0f}")
    enter(page, "Try a flat interest rate", "-0,5")
    expect(page.get_by_role("heading", name="Value at -0.5% a year")).to_be_visible()

    visit(page, "Findings")  # It asks for no product, scenario, age or pension.
    page.reload()
    wait_for(page, "Findings")
    visit(page, "Calculator")
    expect(cards.first).to_have_text(f"{CURRENCY} {2500 * at_70:,.0f}")
    expect(page.get_by_role("heading", name="Value at -0.5% a year")).to_be_visible()
    visit(page, "Overview")
    expect(cards.last).to_have_text(f"{at_65:.2f}")


def test_the_check_of_a_layout_finds_each_kind_of_fault(browser):
    page = browser.new_page()
    page.set_content("""
        <h1 style="font-size: 9px">Small</h1>
        <p style="width: 2em; overflow: hidden">1,234,567</p>
        <p class="cards" style="width: 2em; overflow-wrap: anywhere">7,654,321</p>
        <svg class="marks" viewBox="0 0 600 90" width="300"><g class="root"><g>
            <path class="background" d="M0,0h300v90h-300Z"/><text y="20" font-size="12">Shrunk</text>
        </g></g></svg>
    """)
    assert unreadable(page)[390] == [
        *("9.0 px: Small", "cut: 1,234,567", "broken: 7,654,321"),
        *("6.0 px: Shrunk", "a plot of 150 px"),
    ]
    page.close()


def test_a_page_opens_at_its_top_and_each_press_of_back_leaves_one(page, address):
    page.set_viewport_size({"width": 1400, "height": 600})
    page.goto(f"{address}/findings?population={POPULATION}")
    main = page.get_by_test_id("stMain")
    wait_for(page, "Findings")
    for title in ("Calculator", "Changes"):
        main.evaluate("main => main.scrollTo(0, 400)")
        assert main.evaluate("main => main.scrollTop") > 200
        visit(page, title)
        assert main.evaluate("main => main.scrollTop") == 0
    choose(page, "Sex", "male")
    for title in ("Calculator", "Findings"):
        page.go_back()
        wait_for(page, title)
        expect(page).to_have_url(re.compile("sex=male"))
    page.go_forward()
    wait_for(page, "Calculator")

    with page.expect_download() as saving:
        page.get_by_role("button", name="Download CSV").first.click()
    assert re.fullmatch(
        r"survival_65_p-ohara[\w-]+_male_base_ensemble\.csv", saving.value.suggested_filename
    )
    assert saving.value.path().read_text().startswith("age,survival\n65,1.0\n")


def test_an_open_page_notices_the_first_run_and_the_next(page, built, tmp_path):
    with served(tmp_path) as address:
        page.goto(f"{address}/changes?population={POPULATION}")
        expect(page.get_by_text("Run `mortality build` first")).to_be_visible()
        rerun(built, tmp_path)
        expect(page.get_by_text("This is the first run")).to_be_visible()
        rerun(built, tmp_path, NEW_DATA)
        expect(page.get_by_text("Run 2, published")).to_be_visible()
        expect(drawn(page)).to_have_count(1)
        page.goto("about:blank")


def test_a_port_in_use_is_reported(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(MortalityError, match="Choose another with --port"),
    ):
        serve(tmp_path, taken.getsockname()[1])
