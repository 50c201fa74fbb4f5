"""What a person sees of a build, on a terminal and in a pipe."""

import os
import pty
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import duckdb
import pytest

from mortality_udfs import __version__
from mortality_udfs.cli import terminal
from mortality_udfs.cli.dbt_runs import is_repeatable
from tests.once import made_once
from tests.projects import configure, create, denmark_rows, query, run
from tests.quick import slow

PROGRAM = Path(sys.executable).with_name("mortality")
QUICK = {"models": {"lc": {"method": "lee_carter"}}, "backtest": False, "paths": 100}


@slow
def on_terminal(project, *flags):
    """The exit code of a build on a pseudo-terminal, and what it wrote without escape codes."""
    screen, device = pty.openpty()
    command = [PROGRAM, "build", "--project-dir", project, *flags]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdout=device, stderr=device, env=environment) as process:
        os.close(device)
        written = b""
        with suppress(OSError):  # Linux ends a terminal with an error.
            while more := os.read(screen, 65536):
                written += more
    os.close(screen)
    return process.returncode, re.sub(r"\x1b\[[\d;?]*\w", "", written.decode())


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    def make(folder):
        rows = denmark_rows().filter(age=denmark_rows()["age"].clip(55))
        create(folder, rows, workers=1, **QUICK)
        code, text = on_terminal(folder)
        assert code == 0, text
        (folder / "screen.txt").write_text(text)

    return made_once(tmp_path_factory, "terminal", make)


@pytest.fixture
def project(shown, tmp_path):
    return shutil.copytree(shown, tmp_path / "copy", symlinks=True)


def test_a_terminal_shows_bars_and_then_the_results(shown):
    text = (shown / "screen.txt").read_text()
    bars, _, results = text.partition("Model lc, with 80% bands:")
    for stage in ("Input", "Fits", "Forecasts and prices", "Tables", "Tests"):
        assert re.search(rf"{stage} .*100%", bars)
    assert "START" not in text
    assert "at 65" in results
    assert "life expectancy at 0" not in results  # The data start at 55.


def test_a_terminal_shows_why_a_build_failed(project):
    configure(project, paths=1)
    code, text = on_terminal(project, "--select", "+stg_settings")
    assert code == 1
    assert "mortality_paths cannot be 1" in text


def test_warnings_come_before_the_results(shown, tmp_path):
    with duckdb.connect(shutil.copy(shown / "output" / "mortality.duckdb", tmp_path)) as published:
        published.execute(
            "delete from input_issues; insert into input_issues by name "
            "select 'warning' as severity, 'a' as code, 'Look here.' as message"
        )
        assert terminal.summary(published).startswith("Warning: Look here.\n\nModel lc")


@pytest.mark.parametrize(
    ("valued", "year", "note"), [(2015, 2015, ""), (2010, 2013, ", valued in 2010")]
)
def test_the_year_beside_an_annuity_is_the_one_it_is_valued_in(shown, tmp_path, valued, year, note):
    with duckdb.connect(shutil.copy(shown / "output" / "mortality.duckdb", tmp_path)) as published:
        published.execute("update annuity_factors set valuation_year = ?", [valued])
        [(expected,)] = published.execute(
            "select life_expectancy from life_expectancy "
            "where model = 'lc' and sex = 'male' and basis = 'period' and age = 65 and year = ?",
            [year],
        ).fetchall()
        line = terminal.summary(published).splitlines()[-1]
    assert line.split()[1:4] == ["male", str(year), f"{expected:.1f}"]
    assert line.endswith(f"age 65{note}")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Look here.", "a.csv, line 9: Look here."),
        ("a.csv: Look here.", "a.csv, line 9: Look here."),
        ("a.csv, line 9: Look here.", "a.csv, line 9: Look here."),
    ],
)
def test_a_closing_warning_keeps_its_first_line(message, shown):
    with duckdb.connect() as published:
        published.execute(
            """
            create table fit_summary (status text, reason text);
            create table input_issues as from (values
                ('warning', 'a', 'a.csv', 10, 'Another.'),
                ('warning', 'a', 'a.csv', 9, ?),
                ('info', 'old_valuation_year', null, null, 'Long ago.'),
                ('info', 'zero_deaths', null, null, 'Not shown.')
            ) as rows (severity, code, file, line, message)
            """,
            [message],
        )
        assert terminal._warnings(published) == [
            f"Warning: {shown} (1 more like it in input_issues)",
            "Note: Long ago.",
        ]


def test_the_demos_old_data_get_a_note(demo):
    closing = (demo / "build.log").read_text()
    assert "Note: Denmark: annuities are priced as at 1 January 2013" in closing
    assert "Warning: " not in closing


def test_an_unchanged_project_is_not_built_and_dbt_is_not_imported(shown):
    command = ["-X", "importtime", PROGRAM, "build", "--if-changed", "--project-dir", shown]
    text = run("python", *command).stdout
    assert "Nothing has changed" in text
    assert not re.search(r"\| +(dbt|duckdb|numpy)\b", text)
    assert query(shown, "select run from runs").item() == 1


def test_a_var_that_reads_the_clock_is_never_taken_as_unchanged():
    assert is_repeatable("{{ env_var('YEAR', '2030') | int }}")
    assert not is_repeatable("{{ run_started_at.year }}")


def test_ctrl_c_prints_one_line_and_a_pipe_gets_dbts_lines_without_colour(project):
    configure(project, workers=2, paths=20_000)
    before = (project / "output" / "mortality.duckdb").read_bytes()
    command = [PROGRAM, "build", "--if-changed", "--project-dir", project]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        lines = []
        for line in process.stdout:
            lines.append(line)
            if re.search(r"OK created .*fit_lee_carter", line):
                break
        os.killpg(process.pid, signal.SIGINT)  # As a terminal does: the workers get it too.
        rest, errors = process.communicate()
    assert (process.returncode, errors) == (130, "Interrupted. Published files are left whole.\n")
    assert "Traceback" not in rest
    assert "\x1b" not in "".join(lines)
    assert (project / "output" / "mortality.duckdb").read_bytes() == before


def test_the_version_is_printed():
    assert run("mortality", "--version").stdout == f"mortality {__version__}\n"
