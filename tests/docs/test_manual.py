"""The manual's queries, programs, commands and links work as they are written."""

import re
from contextlib import chdir

import pytest

from mortality_udfs.warehouse.publishing.published import open_published
from tests.docs.pages import blocks, commands_and_output, follow, lines, warnings
from tests.projects import query, run
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


# The queries of annuities.md need that page's assumptions, so nodes/test_pricing.py runs them.
QUERIES = [
    pytest.param(text, id=f"{page.stem}-{n}")
    for page in PAGES
    for n, (language, text) in enumerate(blocks(page))
    if language == "sql" and page.name != "annuities.md"
]


@pytest.mark.parametrize("sql", QUERIES)
def test_a_query_runs_on_the_demo(demo, sql):
    with chdir(ROOT), open_published(demo) as published:
        assert published.execute(sql).description


def test_the_readme_shows_the_demos_results(demo):
    shown = [(c, out) for c, out in commands_and_output(ROOT / "README.md") if out]
    assert len(shown) == 2
    for command, output in shown:
        [sql] = re.findall(r'query "(.*)"', command, re.DOTALL)
        assert lines(run("mortality", "query", sql, "--project-dir", demo).stdout) == lines(output)


def test_the_python_tutorial_runs(capsys):
    names = {}
    with chdir(ROOT):
        for language, text in blocks(ROOT / "docs" / "python.md"):
            assert language == "python"
            exec(text, names)
    assert names["prices"].height == 4
    assert "2013-01-01" in capsys.readouterr().out


def test_the_first_tutorial_gives_what_it_shows(tmp_path):
    follow("tutorial.md", tmp_path)
    assert warnings(tmp_path / "pensions").to_list() == ["old_valuation_year"]
    assert "Denmark" in (tmp_path / "pensions" / "prices.html").read_text()


def anchors(page):
    prose = re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page_and_the_tables_page_every_table(demo):
    readme, tables = (ROOT / "README.md").read_text(), (ROOT / "docs" / "tables.md").read_text()
    assert [page.name for page in PAGES[1:] if page.name not in readme] == []
    assert [name for name in query(demo, "show tables")["name"] if f"`{name}`" not in tables] == []
