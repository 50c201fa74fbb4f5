"""What `mortality build --if-changed` notices."""

import shutil

import pytest

from mortality_udfs.cli import changes
from mortality_udfs.cli.changes import input_digest, is_published, record_published
from tests.projects import configure, create
from tests.warehouse.publishing.mock import build_and_publish, published_once


@pytest.fixture
def project(tmp_path):
    project = create(tmp_path / "project", seed="{{ env_var('SEED', '1') }}")
    (project / "data" / "a.csv").write_text("1")
    return project


def write(project, name, text="2"):
    (project / name).parent.mkdir(parents=True, exist_ok=True)
    (project / name).write_text(text)


@pytest.mark.parametrize(
    "name",
    [
        "data/a.csv",
        "data/more/b.csv",
        "assumptions/scenarios.csv",
        "members/staff.csv",
        "models/mine.sql",
        "macros/mine.sql",
        "profiles.yml",
        "packages.yml",
        "vars.yml",
        ".env",
        "../.env",
        "dbt_packages/mortality/models/fits/fits.sql",
    ],
)
def test_a_file_that_a_build_reads_is_a_change(project, name):
    before = input_digest(project, [])
    write(project, name)
    assert input_digest(project, []) not in (before, None)


def test_other_files_new_times_and_cosmetic_flags_are_no_change(project, monkeypatch):
    before = input_digest(project, [])
    for name in ("build.log", "logs/dbt.log", "target/manifest.json", "notes.md"):
        write(project, name)
    write(project, "data/a.csv", "1")
    monkeypatch.setenv("UNRELATED", "2")
    assert input_digest(project, ["--no-use-colors"]) == before is not None


def test_vars_flags_the_environment_and_the_code_are_changes(project, tmp_path, monkeypatch):
    elsewhere = ["--profiles-dir", str(tmp_path / "profiles")]
    flags = ([], ["--target", "dev"], ["--vars", "{mortality_paths: 100}"], elsewhere)
    digests = [input_digest(project, each) for each in flags]
    for change in (
        lambda: write(tmp_path, "profiles/profiles.yml"),
        lambda: configure(project, paths=200),
        lambda: monkeypatch.setenv("SEED", "2"),
        lambda: monkeypatch.setenv("DBT_TARGET", "dev"),
        lambda: monkeypatch.setattr(changes, "code_hash", lambda: "another"),
        lambda: (project / "data" / "a.csv").rename(project / "data" / "b.csv"),
    ):
        change()
        digests.append(input_digest(project, elsewhere))
    assert len({*digests} - {None}) == len(digests)


def test_a_linked_folder_is_followed(project, tmp_path):
    write(tmp_path, "shared/a.csv", "1")
    (project / "data" / "shared").symlink_to(tmp_path / "shared")
    (tmp_path / "shared" / "loop").symlink_to(project / "data")
    before = input_digest(project, [])
    write(tmp_path, "shared/a.csv", "2")
    assert input_digest(project, []) not in (before, None)


@pytest.mark.parametrize("text", ["a: {{ env_var('A' ~ 'B') }}", "a: [unclosed", "- a list"])
def test_what_cannot_be_known_is_built(project, text):
    write(project, "dbt_project.yml", text)
    assert input_digest(project, []) is None
    record_published(project, project, None)
    assert not is_published(project, None)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda project: (project / "output" / "mortality.duckdb").unlink(),
        lambda project: (project / "output" / "parquet" / "runs.parquet").unlink(),
        lambda project: shutil.rmtree(project / "history"),
        lambda project: build_and_publish(project),
        lambda project: write(project, changes.RECORD, "{damaged"),
    ],
)
def test_output_that_is_missing_or_replaced_is_built(project, tmp_path_factory, spoil):
    shutil.copytree(published_once(tmp_path_factory, 15), project, dirs_exist_ok=True)
    record_published(project, project, "digest")
    assert (is_published(project, "digest"), is_published(project, "other")) == (True, False)
    spoil(project)
    assert not is_published(project, "digest")


def test_a_variable_that_vars_yml_or_dotenv_names_is_a_change(project):
    write(project, "vars.yml", "vars: {mortality_paths: \"{{ env_var('PATHS') }}\"}")
    write(project, ".env", "SEED=${LUCKY}")
    environments = ({}, {"PATHS": "200"}, {"LUCKY": "7"})
    assert len({None, *(input_digest(project, [], each) for each in environments)}) == 4


def test_a_profile_that_dotenv_places_is_never_taken_as_unchanged(project):
    write(project, ".env", "DBT_PROFILES_DIR=../profiles")
    assert input_digest(project, []) is None
