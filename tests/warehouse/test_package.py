"""Rules that every file of the dbt package keeps, so that it is safe in any host project."""

import re
from functools import cache

import yaml

from mortality_udfs.warehouse.functions.sql_macros import TABLE, macro_definitions
from mortality_udfs.warehouse.runtime.package import package, package_files
from tests.support import ROOT

TEXTS = {
    str(name): (ROOT / name).read_text(encoding="utf-8")
    for name in package_files(ROOT)
    if name.suffix in (".sql", ".py", ".yml", ".md")
}
MACROS = {name for text in TEXTS.values() for name in re.findall(r"{%-? macro (\w+)", text)}


def found(pattern):
    return [(file, match) for file, text in TEXTS.items() for match in re.findall(pattern, text)]


@cache
def properties():
    files = (text for file, text in TEXTS.items() if file.endswith(".yml") and "/" in file)
    return [yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)) for text in files]


def entries(kind):
    return [entry for file in properties() for entry in file.get(kind, ())]


def test_every_ref_names_the_package():
    assert len(found(r"\bref\(")) > 100
    # The exception is the host's model that `mortality_input` or `mortality_members` names.
    assert found(r"""\bref\(\s*(['"](?!mortality['"],)[^)]*)""") == []


def test_every_macro_and_generic_test_is_called_through_the_package():
    assert found(rf"(?<!macro )(?<!mortality\.)\b({'|'.join(MACROS)})\(") == []
    for model in entries("models"):
        for owner in (model, *model.get("columns", ())):
            for test in owner.get("data_tests", ()):
                assert next(iter(test)).startswith("mortality."), model["name"]
    tests = [text for file, text in TEXTS.items() if re.search(r"{% test ", text)]
    assert tests
    assert not [text for text in tests if "{{ model }}" in text]


def test_doc_blocks_and_sources_carry_the_prefix():
    names = [name for _, name in found(r"{% docs (\w+)")] + [s["name"] for s in entries("sources")]
    assert [name for name in names if not name.startswith("mortality_")] == ["__mortality__"]


def test_every_node_has_the_switch():
    """dbt gives a package's dbt_project.yml no vars, so the switch cannot be set there for all."""
    switched = {
        entry["name"]
        for kind in ("models", "seeds", "sources", "exposures")
        for entry in entries(kind)
        if "var('mortality_enabled', true)" in str(entry.get("config", {}).get("enabled"))
    }
    others = {entry["name"] for kind in ("sources", "exposures") for entry in entries(kind)}
    assert {*package().models, *package().seeds, *others} - switched == set()


def test_every_macro_is_described():
    assert MACROS - {macro["name"] for macro in entries("macros") if macro["description"]} == set()


def test_the_sql_macros_model_follows_each_table_that_they_read():
    followed = re.findall(r'ref\("mortality", "(\w+)"', TEXTS["models/functions/sql_macros.py"])
    assert set(followed) == set(TABLE.findall(macro_definitions()))
