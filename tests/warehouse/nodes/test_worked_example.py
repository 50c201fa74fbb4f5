"""docs/prescribed-basis.md, followed step by step as a reader would."""

import io
import re
import shlex
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.projects import run
from tests.quick import slow
from tests.support import ROOT, outside

PAGE = (ROOT / "docs" / "prescribed-basis.md").read_text(encoding="utf-8")
STEPS = re.findall(r"(?:`(basis/\S+)`:\n\n)?```(\w+)\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture(scope="module")
@slow
def followed(tmp_path_factory):
    """The folder, and each query's result beside the one that the page shows."""
    downloads, folder = outside("standard_tables", "xtbml"), tmp_path_factory.mktemp("example")
    results, output = [], ""
    for file, language, text in STEPS:
        if language == "sh":
            output = run(*shlex.split(text), cwd=folder).stdout
        elif language == "text":
            results.append([pl.read_csv(io.StringIO(each)) for each in (output, text)])
        else:
            with (folder / file).open("a", encoding="utf-8") as stream:
                stream.write(text)
        if text.startswith("mortality init"):
            for name in re.findall(r"`(t\d+\.xml)`", PAGE):
                shutil.copyfile(downloads / name, folder / "basis" / "assumptions" / name)
    return folder, results


def test_the_page_shows_what_the_commands_give(followed):
    _, (comparison, sensitivity, liability) = followed
    assert_frame_equal(*comparison, abs_tol=0.011)
    assert_frame_equal(*sensitivity, rel_tol=0.005)
    assert_frame_equal(*liability)


def test_the_forecast_is_exported_as_a_scale(followed, tmp_path):
    file, project = tmp_path / "ours.csv", followed[0] / "basis"
    flags = "--project-dir", project, "--model", "ensemble", "--scale"
    run("mortality", "export", "improvement_rates", file, *flags)
    assert pl.read_csv(file)["scale"].unique().to_list() == ["ensemble"]


def test_the_prescribed_values_are_the_printed_ones(followed):
    ours = followed[1][0][0]
    printed = pl.read_csv(outside("standard_tables", "soa_published_annuities.csv"))
    both = ours.join(printed.filter(source="MP-2021 report Table 1.1"), on=["sex", "age"])
    assert len(both) == 6 and both["prescribed"].equals(both["published"])


def test_a_higher_long_term_rate_costs_more(followed):
    factors = followed[1][1][0].filter(pl.col("model") != "ensemble")["annuity_factor"]
    assert (factors.diff().drop_nulls() > 0).to_list() == [True]
