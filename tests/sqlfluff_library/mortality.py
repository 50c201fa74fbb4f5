"""Lets sqlfluff call this package's macros as dbt does, by `mortality.<name>`."""

from pathlib import Path

from jinja2 import Environment

MACROS = Path(__file__).parents[2] / "macros"


def __getattr__(name):
    file = MACROS / f"{name}.sql"
    if not file.exists():
        raise AttributeError(name)
    template = Environment(extensions=["jinja2.ext.do"]).from_string(file.read_text())
    return getattr(template.module, name)
