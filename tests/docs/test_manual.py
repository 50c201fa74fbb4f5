"""The manual's queries, programs, commands and links work as they are written."""

import os
import re
import subprocess
import sys
from contextlib import chdir
from itertools import pairwise
from pathlib import Path

import pytest

from mortality_udfs.warehouse.publishing.published import open_published
from tests.projects import query, run
from tests.quick import slow
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def commands_and_output(page):
    """Each shell block, with the text block that follows it, if one does."""
    found = [*blocks(page), ("", "")]
    return [
        (text, shown if following == "text" else None)
        for (language, text), (following, shown) in pairwise(found)
        if language == "sh"
    ]


def lines(text):
    return [line.rstrip() for line in text.strip().splitlines()]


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


@slow
def test_the_tutorial_gives_what_it_shows(tmp_path):
    for name in ("seeds", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    steps = commands_and_output(ROOT / "docs" / "tutorial.md")
    script = "set -e\n" + "echo '<next>'\n".join(command for command, _ in steps)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        text=True,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    for (_, shown), printed in zip(steps, done.stdout.split("<next>\n"), strict=True):
        assert shown is None or lines(printed) == lines(shown)
    project = tmp_path / "pensions"
    warned = query(project, "select code from input_issues where severity = 'warning'")
    assert warned.rows() == [("old_valuation_year",)]
    assert "staff" in (project / "valuation.html").read_text()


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
