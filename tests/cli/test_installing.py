"""The three ways in, each from outside the checkout."""

import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import duckdb
import pytest

from tests.projects import build, dbt, denmark_rows, query, run
from tests.support import ROOT

QUICK = "{mortality_models: {lc: {method: lee_carter}}, mortality_backtest: false, mortality_workers: 1}"

HOST_PROJECT = """
name: host
profile: host
flags: {send_anonymous_usage_stats: false}
vars:
  mortality:
    mortality_input: my_deaths
"""
# No plugin, another schema and another file name than `mortality init` would give.
HOST_PROFILE = """
host:
  target: dev
  outputs:
    dev: {type: duckdb, path: host.duckdb, schema: analytics}
"""
HOST_MODEL = """
select 'Scheme' as population, upper(sex[1]) as "Sex", year, age, deaths, exposure
from 'danes.csv'
where age >= 55 and (year, age) != (1990, 70)
"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository, so that uncommitted changes are tested too."""
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    folder = tmp_path_factory.mktemp("repository")
    listed = subprocess.check_output(
        ["git", "ls-files", "-zco", "--exclude-standard"], cwd=ROOT, text=True
    )
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-b", "main"], ["add", "."], [*author, "commit", "-m", "Test"]):
        subprocess.run(["git", *command], cwd=folder, check=True, capture_output=True)
    return folder


def installed(requirement, folder):
    """The package's files in a new environment, which borrows only this one's dependencies."""
    venv.create(folder, symlinks=True)
    (site,) = folder.glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    there = {"environment": folder / "bin", "cwd": folder}
    flags = ("--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile")
    run("python", "-m", "pip", "install", *flags, requirement, **there)
    files = filter(Path.is_file, (site / "mortality_udfs").rglob("*"))
    contents = {file.relative_to(site): file.read_bytes() for file in files}
    located = run("python", "-c", "import mortality_udfs as m; print(m.__file__)", **there)
    assert located.stdout.startswith(str(site))
    assert run("mortality", "--version", **there).stdout.startswith("mortality")
    return contents


def test_a_wheel_and_git_install_the_same_package_which_builds_the_demo(repository, tmp_path):
    run("python", "-m", "build", "--no-isolation", "--outdir", tmp_path, repository)
    (wheel,) = tmp_path.glob("*.whl")
    from_git = installed(f"git+{repository.as_uri()}", tmp_path / "git")
    assert installed(wheel, tmp_path / "env") == from_git
    there = {"environment": tmp_path / "env" / "bin", "cwd": tmp_path}
    run("mortality", "init", "my pensions", "--demo", **there)
    build("my pensions", "--vars", QUICK, **there)
    assert (
        query(tmp_path / "my pensions", "select count(*) from annuity_factors").item() == 4 * 2 * 31
    )


def test_plain_dbt_works_in_the_bundled_project(repository, tmp_path):
    project = shutil.copytree(repository, tmp_path / "clone") / "dbt_project"
    dbt("deps", cwd=project)
    dbt("build", "--vars", QUICK, cwd=project)
    dbt("docs", "generate", "--vars", QUICK, cwd=project)
    assert "Model lc" in run("mortality", "publish", cwd=project).stdout


def test_a_host_project_builds_from_its_own_model(repository, tmp_path):
    (tmp_path / "models").mkdir()
    for name, text in {
        "dbt_project.yml": HOST_PROJECT,
        "profiles.yml": HOST_PROFILE,
        "packages.yml": f"packages:\n  - git: {repository.as_uri()}\n    revision: main\n",
        "models/my_deaths.sql": HOST_MODEL,
    }.items():
        (tmp_path / name).write_text(text)
    denmark_rows().write_csv(tmp_path / "danes.csv")
    dbt("deps", cwd=tmp_path)
    dbt("build", "--vars", QUICK, cwd=tmp_path)
    with duckdb.connect(tmp_path / "host.duckdb", read_only=True) as host:
        fits = host.sql(
            "select population, sex, status, first_age from analytics.fit_summary"
        ).fetchall()
        widths = host.sql(
            "select distinct age = 99, age_width from analytics.observed_rates"
        ).fetchall()
    assert sorted(fits) == [("Scheme", "female", "ok", 55), ("Scheme", "male", "ok", 55)]
    assert set(widths) == {(False, 1), (True, None)}
