"""A project's folder: making one, and keeping its copy of the dbt package current."""

import filecmp
import shutil
from contextlib import suppress
from pathlib import Path

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.runtime.package import package_files, package_root

PACKAGE_COPY = ".mortality/package"

PACKAGES_YML = f"""\
packages:
  # `mortality build` keeps this copy equal to the installed Python package.
  - local: {PACKAGE_COPY}
"""
GITIGNORE = """\
.mortality/
.user.yml
dbt_packages/
logs/
mortality_build.duckdb*
other_targets/
output/
target/
# Personal data.
members/
"""


def create_project(folder: Path, demo: bool) -> None:
    template = package_root() / "dbt_project"
    settings = (template / "dbt_project.yml").read_text(encoding="utf-8")
    if not demo:
        settings = settings.replace("input: demo", "input: files")
        settings = settings.replace("one_year_var: true", "one_year_var: false")
    files = {
        "dbt_project.yml": settings,
        "profiles.yml": (template / "profiles.yml").read_text(encoding="utf-8"),
        "packages.yml": PACKAGES_YML,
    }
    if taken := [name for name in files if (folder / name).exists()]:
        raise MortalityError(
            f"{folder / taken[0]} exists and is left as it is. Choose another folder."
        )
    for name in ("data", "assumptions", "members", "dbt_packages"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    if not (folder / ".gitignore").exists():
        files[".gitignore"] = GITIGNORE
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    refresh_package(folder)
    with suppress(OSError):  # What `dbt deps` would do; where links are not allowed, it must run.
        (folder / "dbt_packages" / "mortality").symlink_to(Path("..", PACKAGE_COPY), True)


def require_project(folder: Path) -> Path:
    if not (folder / "dbt_project.yml").is_file():
        raise MortalityError(
            f"{folder.resolve()} is not a project: it has no dbt_project.yml. "
            "Pass --project-dir, or make one with `mortality init DIR`."
        )
    if (folder / "dbt_project" / "dbt_project.yml").is_file() and (
        folder / "mortality_udfs"
    ).is_dir():
        return (folder / "dbt_project").resolve()  # The checkout's root is the package itself.
    return folder.resolve()


def refresh_package(project: Path) -> bool:
    """Mirror the package into a project that names the copy. True if anything changed."""
    packages = project / "packages.yml"
    if not packages.exists() or PACKAGE_COPY not in packages.read_text(encoding="utf-8"):
        return False
    source, copy = package_root(), project / PACKAGE_COPY
    wanted, present = package_files(source), package_files(copy)
    stale = [n for n in wanted if n not in present or not filecmp.cmp(source / n, copy / n, False)]
    for name in present - wanted:
        (copy / name).unlink()
    for name in stale:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / name, copy / name)
    return bool(stale or present - wanted)


def needs_deps(project: Path, refreshed: bool) -> bool:
    installed, packages = project / "dbt_packages" / "mortality", project / "packages.yml"
    if not (installed / "dbt_project.yml").exists() or (refreshed and not installed.is_symlink()):
        return True
    # A project that was copied keeps a link into the original.
    if (
        installed.resolve().match(PACKAGE_COPY)
        and installed.resolve() != (project / PACKAGE_COPY).resolve()
    ):
        return True
    if not packages.exists() or packages.read_text(encoding="utf-8") == PACKAGES_YML:
        return False
    return packages.stat().st_mtime > installed.lstat().st_mtime
