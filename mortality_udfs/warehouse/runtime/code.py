"""Hashes of mortality's own code, and the commit that it came from."""

import hashlib
import json
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import mortality_udfs
from mortality_udfs.warehouse.runtime.package import package_files, package_root

PYTHON_ROOT = Path(mortality_udfs.__file__).parent

COMPUTES_NO_RESULT = (
    # What shows, checks or publishes results.
    *("__init__.py", "api", "bi", "cli", "dashboard", "released.py", "retired"),
    *("warehouse/functions", "warehouse/plugin.py", "warehouse/publishing"),
    # What the readers give is hashed as data.
    "reading",
)


@cache
def code_hash() -> str:
    """A hash of every file of the Python package and of the dbt package."""
    python = _digest(PYTHON_ROOT, _python_files(PYTHON_ROOT))
    dbt = _digest(package_root(), package_files(package_root()))
    return hashlib.sha256(f"{python} {dbt}".encode()).hexdigest()[:16]


def computing_code_hash(root: Path = PYTHON_ROOT) -> str:
    """A hash of the files that can change a stored fit, forecast or price."""
    files = (f for f in _python_files(root) if not any(map(f.is_relative_to, COMPUTES_NO_RESULT)))
    return _digest(root, files)


@cache
def git_commit() -> str | None:
    """The commit of the checkout that is running, or the one that pip installed from."""
    if (PYTHON_ROOT.parent / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "-C", str(PYTHON_ROOT), "rev-parse", "HEAD"]
            return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
    with suppress(PackageNotFoundError, KeyError):
        origin = json.loads(distribution("mortality-udfs").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    return None


def _python_files(root: Path) -> list[Path]:
    files = (file.relative_to(root) for file in root.rglob("*") if file.is_file())
    return [file for file in files if not {"dbt_package", "__pycache__"} & set(file.parts)]


def _digest(root: Path, files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files):
        content = (root / file).read_bytes()
        digest.update(f"{file.as_posix()} {len(content)} ".encode() + content)
    return digest.hexdigest()
