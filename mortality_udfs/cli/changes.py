"""`mortality build --if-changed`: whether a build would only repeat the published run.

This must answer in a moment, so it imports neither dbt nor DuckDB. When in doubt it says "build".
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from mortality_udfs.hashing import file_hash
from mortality_udfs.warehouse.runtime.code import code_hash
from mortality_udfs.warehouse.runtime.files import files_under

RECORD = ".mortality/published.json"

INPUT_FOLDERS = ("data", "assumptions", "members")
DBT_FILES = (
    *("dbt_project.yml", "packages.yml", "dependencies.yml", "package-lock.yml"),
    *("selectors.yml", "catalogs.yml", "vars.yml", ".dbtignore"),
)
DBT_FOLDERS = {
    "model-paths": "models",
    "macro-paths": "macros",
    "seed-paths": "seeds",
    "test-paths": "tests",
    "snapshot-paths": "snapshots",
    "function-paths": "functions",
}
LIBRARIES = ("dbt-core", "dbt-duckdb", "duckdb", "fastexcel", "numpy", "polars", "scipy")

FULL_REFRESH = ("--full-refresh", "-f")
CHANGES_NO_RESULT = (*FULL_REFRESH, "--use-colors", "--no-use-colors", "--quiet", "-q", "--debug")

USAGE_STATS = "DBT_SEND_ANONYMOUS_USAGE_STATS"  # A build sets this itself.
ENV_VAR = re.compile(r"""\benv_var\s*\(\s*(?:\\?['"]+(\w+)\\?['"]+\s*[,)])?""")
DOTENV_VAR = re.compile(r"\$\{(\w+)")


def input_digest(
    project: Path, flags: Sequence[str], environment: Mapping[str, str] = os.environ
) -> str | None:
    """A hash of all that a build with these flags reads, or None if that cannot be known."""
    try:
        dbt_files = [*_dbt_files(project), *_profiles(project, flags)]
        inputs = [file for name in INPUT_FOLDERS for file in files_under(project / name)]
        dotenvs = _dotenvs(project)
        contents = {
            os.path.relpath(file, project): file_hash(file) for file in dbt_files + inputs + dotenvs
        }
        settings = " ".join(file.read_text("utf-8", "replace") for file in dotenvs)
        templates = (f for f in dbt_files if f.suffix in (".sql", ".yml", ".yaml"))
        text = " ".join([*flags, *(file.read_text("utf-8", "replace") for file in templates)])
    except (OSError, yaml.YAMLError, AttributeError, TypeError):
        return None  # The build will say what is wrong.
    for_dbt = {name for name in environment if name.startswith("DBT_")} - {USAGE_STATS}
    names = {*ENV_VAR.findall(text), *DOTENV_VAR.findall(settings), *for_dbt}
    # A name that is itself computed, or a profile that only dbt can find.
    if "" in names or "PROFILES_DIR" in settings:
        return None
    described = {
        "files": contents,
        "flags": [flag for flag in flags if flag not in CHANGES_NO_RESULT],
        "environment": {name: environment.get(name) for name in names},
        "code": [code_hash(), *map(version, LIBRARIES)],
    }
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()


def is_published(project: Path, digest: str | None) -> bool:
    """Whether a build of these inputs was published, and its files are still as it left them."""
    return digest is not None and any(
        entry == {"inputs": digest, "outputs": _outputs(project / folder)}
        for folder, entry in _records(project).items()
    )


def record_published(project: Path, folder: Path, digest: str | None) -> None:
    """Note that `folder`'s output was built from the inputs with this digest."""
    entry = {"inputs": digest, "outputs": _outputs(folder)}
    records = _records(project) | {folder.relative_to(project).as_posix(): entry}
    with suppress(OSError):  # Without the note, the next run builds.
        (project / RECORD).write_text(json.dumps(records), encoding="utf-8")


def _records(project: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((project / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _outputs(folder: Path) -> list[list[Any]]:
    """The published files and the last run of the history, by name, size and time."""
    runs = sorted((folder / "history").glob("[0-9]*"))
    places = [folder / "output" / "mortality.duckdb", folder / "output" / "parquet", *runs[-1:]]
    files = ((file.name, file.stat()) for place in places for file in files_under(place))
    return [[name, status.st_size, status.st_mtime_ns] for name, status in files]


def _dbt_files(project: Path) -> Iterator[Path]:
    """The files that dbt parses, in the project and in its packages."""
    installed = project / _configuration(project).get("packages-install-path", "dbt_packages")
    for root in (project, *(file.parent for file in sorted(installed.glob("*/dbt_project.yml")))):
        configured = _configuration(root)
        folders = [
            name for key, usual in DBT_FOLDERS.items() for name in configured.get(key, [usual])
        ]
        if any("{" in name for name in folders):
            raise TypeError("A folder's name is a template.")
        for name in (*DBT_FILES, *folders):
            yield from (
                file for file in files_under(root / name) if "__pycache__" not in file.parts
            )


def _configuration(root: Path) -> Any:
    return yaml.safe_load((root / "dbt_project.yml").read_bytes())


def _profiles(project: Path, flags: Sequence[str]) -> list[Path]:
    """Every profiles.yml that dbt might choose."""
    words = [word for flag in flags for word in flag.split("=", 1)]
    given = [after for flag, after in pairwise(words) if flag == "--profiles-dir"]
    in_environment = (os.environ.get(f"DBT_{kind}PROFILES_DIR", "") for kind in ("", "ENGINE_"))
    folders = [*given, *in_environment, str(Path.home() / ".dbt")]
    return [file for folder in folders for file in files_under(project / folder / "profiles.yml")]


def _dotenvs(project: Path) -> list[Path]:
    """Every .env that dbt 1.12 might read: it looks in the project, then in the folders above."""
    files = (folder / ".env" for folder in (project.resolve(), *project.resolve().parents))
    return [file for file in files if file.is_file()]
