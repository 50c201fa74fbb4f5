"""Print each lower bound in pyproject.toml as an exact version, for `make test-lowest`."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["dask"], *extras["postgres"]):
    if bound := re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)[^;]*(;.*)?", requirement):
        name, version, marker = bound.groups("")
        print(f"{name}=={version}{marker}")
