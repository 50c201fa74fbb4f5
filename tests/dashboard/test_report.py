import io
import re
from base64 import b64decode
from html.parser import HTMLParser

import polars as pl
import pytest

from mortality_udfs.dashboard.report import write_report
from mortality_udfs.errors import MortalityError
from tests.dashboard import support
from tests.dashboard.support import OLDEST_MEMBER, POPULATION, YOUNG
from tests.projects import query


class Report(HTMLParser):
    def __init__(self, project, file, populations=None):
        super().__init__()
        write_report(project, file, populations)
        self.file, self.source = file, file.read_text(encoding="utf-8")
        self.tags, self.attributes, self.pieces = [], [], []
        self.feed(self.source)
        self.text = " ".join(" ".join(self.pieces).split())
        names, files = (
            [v for name, v in self.attributes if name == n] for n in ("download", "href")
        )
        files = [b64decode(f.partition(",")[2]).decode() for f in files if f.startswith("data:")]
        self.downloads = dict(zip(names, files, strict=True))
        assert "cannot answer" not in self.text

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.pieces.append(data)


@pytest.fixture(scope="module")
def report(project, tmp_path_factory):
    return Report(project, tmp_path_factory.mktemp("report") / "report.html")


def test_it_gives_results_with_their_basis_and_bands(report, project):
    base = "curve = 'flat_3' and scenario = 'base'"
    annuities = query(
        project,
        "select printf('%.2f %.2f to %.2f %.2f', annuity_factor, lower_80, upper_80, upper_99_5) "
        f"from annuity_factors where model = 'ensemble' and basis = 'cohort' and age = 65 and {base}",
    )
    liabilities = query(
        project, "select format('{:,.0f} {:,.0f} to', liability, lower_80) from scheme_liabilities"
    )
    figures = [*annuities.to_series(), *liabilities.to_series()]
    assert len(figures) == 2 * 4 + 2 * 2
    assert [figure for figure in figures if figure not in report.text] == []
    assert (
        "Valued at 1 January 2013 Product Life annuity, yearly in advance Interest 3% a year"
        in report.text
    )
    assert (
        "Male 65 and female 62 To the member, then to the spouse (50% to a survivor)" in report.text
    )
    assert f"{YOUNG}, male 2012 not priced" in report.text


def test_it_gives_what_moved_the_findings_and_the_limits(report, project):
    assert "Against run 1" in report.text and "rose from 4.00% to 4.50%" in report.text
    moved = report.text[report.text.index("Against run 1") :]
    assert moved.count("-10.00%") == 2  # On the curve that is not the headline, in both scenarios.
    assert moved.count("Why the liability moved") == 1 and "Interest rates: -" in moved
    assert f"Before ({support.CURRENCY})" in moved and f"Money is in {support.CURRENCY}." in moved
    sql = "select message from input_issues where year = 2000 and age = 70 and severity = 'warning'"
    assert " ".join(query(project, sql).item().split()) in report.text
    assert report.text.index("Warning: Old data") < report.text.index("Liability")
    assert "not a one-year capital requirement" in report.text


def test_labels_stay_text(report):
    for label in ("POPULATION", "MODEL", "SCHEME", "LEVEL", "PRODUCT", "CURVE", "STRESS"):
        assert getattr(support, label) in report.text
    assert report.tags.count("style") == 1 and report.tags.count("svg") > 10
    assert not {"img", "image", "script", "link", "iframe"} & set(report.tags)
    links = [value for name, value in report.attributes if name.endswith(("href", "src"))]
    assert links and all(link.startswith(("#", "data:text/csv;")) for link in links)


def test_every_table_and_chart_has_a_download_that_is_named_for_it(report, project):
    panels = report.source.split('<div class="panel">')
    with_figures = [panel for panel in panels if "<table" in panel or "<figure" in panel]
    assert all("<a download=" in panel for panel in with_figures)
    assert len(report.downloads) == len(with_figures) > 30
    [name] = [name for name in report.downloads if name.startswith("cash-flows_s-ohara")]
    sql = "select expected_payment from scheme_cash_flows where scenario = 'base' order by year"
    saved = pl.read_csv(report.downloads[name].encode())
    assert name.endswith("_base.csv") and saved.select("expected_payment").equals(
        query(project, sql)
    )


def test_it_holds_no_members_data(report, project):
    assert OLDEST_MEMBER["member"] in query(project, "from member_values")["member"]
    for private in ("ID-SECRET", "1897", "987654", "987,654", "staff.csv", "to 112"):
        assert private not in report.text
    saved = " ".join(report.downloads.values())
    assert not re.search(r"ID-SECRET|staff\.csv|\b987654\b|\b1897\b|\b110-114\b", saved)
    values = query(
        project, "select format('{:,.0f}', liability) from member_values where liability > 1e5"
    )
    assert values.height > 100 and not set(values.to_series()) & set(
        re.findall(r"[\d,]+", report.text)
    )
    assert "Warning: Very old member The details may point to a member" in report.text


def test_it_opens_offline_and_prints_within_the_page(report, browser):
    context = browser.new_context(offline=True, viewport={"width": 680, "height": 1000})
    page, requests, complaints = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on(
        "console", lambda message: complaints.append(message.text)
    )  # Such as a blocked request.
    page.goto(report.file.as_uri())
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680  # A4, less its margins.
    assert page.locator("svg").first.bounding_box()["height"] > 100
    assert (requests, complaints) == ([report.file.as_uri()], [])
    context.close()


def test_it_can_be_read_at_every_width(report, browser):
    page = browser.new_page()
    page.goto(report.file.as_uri())
    assert support.unreadable(page) == {}
    page.close()


def test_every_printed_page_names_its_section_above_some_of_it(report, browser):
    pypdf = pytest.importorskip("pypdf")
    page = browser.new_page()
    page.goto(report.file.as_uri())
    page.evaluate("document.querySelectorAll('h2').forEach((h, n) => h.textContent = `Part ${n}.`)")
    printed = pypdf.PdfReader(io.BytesIO(page.pdf(format="A4")))
    page.close()
    texts = [re.sub(r"\d+ of \d+", "", sheet.extract_text()) for sheet in printed.pages]
    assert len(texts) > report.tags.count("h2")
    for text in texts:
        _, *under_headings = re.split(r"Part\s*\d+\.", text)
        assert under_headings and all(map(str.strip, under_headings)), text


def test_it_reads_what_the_first_release_published(released, tmp_path):
    text = Report(released, tmp_path / "report.html").text
    assert "Model Lee-Carter" in text and "14.55" in text and "Against run 1" in text
    assert "Scheme:" not in text and "An earlier version" not in text


def test_populations_can_be_chosen(project, tmp_path):
    report = Report(project, tmp_path / "report.html", [YOUNG])
    assert "cover 1 of the 2 populations" in report.text
    assert report.source.count("<h2>") == 7 and f"<h2>{YOUNG}, male</h2>" in report.source
    assert f"{POPULATION}, female" in report.text


def test_a_mistake_is_explained_and_nothing_is_lost(released, tmp_path):
    file = tmp_path / "report.html"
    file.write_text("the last report")
    with pytest.raises(MortalityError, match="Did you mean 'Denmark'"):
        write_report(released, file, ["Danmark"])
    with pytest.raises(MortalityError, match="Run `mortality build` first"):
        write_report(tmp_path, file)
    with pytest.raises(MortalityError, match=r"end the name of .* with \.html"):
        write_report(released, released / "dbt_project.yml")
    with pytest.raises(MortalityError, match="Cannot write"):
        write_report(released, tmp_path / "missing" / "report.html")
    assert file.read_text() == "the last report" and list(tmp_path.iterdir()) == [file]
