"""Which tests `make quick` runs: all that start no dbt, browser, server or other heavy process.

`@slow` goes on the helper or fixture that starts one. A test is slow if it or one of its fixtures
names such a function, directly or through other functions of the tests. Every other test gets
the mark `quick`, and fails if dbt starts after all.
"""

import dis
import gc
import inspect
import os
import shutil
from functools import cache
from types import CodeType

import duckdb
import pytest

STARTED_DBT = (
    "This test counts as quick, but it started dbt. Use `build` or `dbt` of tests/projects.py, "
    "or put `@slow` of tests/quick.py on the function that starts it."
)


def slow(function):
    """Declare that a test, fixture or helper starts dbt, a browser, a server or a heavy process."""
    function.is_slow = True
    return function


@cache
def reaches_slow(function):
    # Reading bytecode is slow, and the bare names already clear most tests.
    return _reaches_slow(function, _all_names) and _reaches_slow(function, _loaded_names)


def _reaches_slow(function, read_names):
    waiting, seen = [function], set()
    while waiting:
        found = waiting.pop()
        if getattr(found, "is_slow", False):
            return True
        seen.add(found)
        helpers = _helpers(inspect.unwrap(found), read_names)
        waiting += [helper for helper in helpers if helper not in seen]
    return False


@cache
def _helpers(function, read_names):
    """The tests' own functions that `function` names, alone or as part of a module or class."""
    variables, attributes = read_names(function.__code__)
    named = [function.__globals__.get(name) for name in variables]
    for value in list(filter(_is_of_the_tests, named)):
        if inspect.isclass(value):
            named += vars(value).values()
        elif inspect.ismodule(value):
            named += (vars(value).get(name) for name in attributes)
    ours = filter(_is_of_the_tests, named)
    return [value for value in ours if inspect.isfunction(inspect.unwrap(value))]


def _loaded_names(code):
    """The global variables that the code reads, and the attributes."""
    steps = [step for each in _with_inner_code(code) for step in dis.get_instructions(each)]
    variables = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    attributes = {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}
    return variables, attributes


def _all_names(code):
    """As `_loaded_names`, but each name counts as both a variable and an attribute."""
    names = {name for each in _with_inner_code(code) for name in each.co_names}
    return names, names


def _with_inner_code(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # A lambda, or an inner function.
            yield from _with_inner_code(constant)


def _is_of_the_tests(value):
    if inspect.ismodule(value):
        return value.__name__.startswith("tests.")
    return callable(value) and str(getattr(value, "__module__", "")).startswith("tests.")


def pytest_load_initial_conftests(early_config):
    """On tiny tables, threads cost more than they save. The whole suite still runs with them."""
    if early_config.known_args_namespace.markexpr != "quick":
        return
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    connect = duckdb.connect

    def on_one_thread(*arguments, config=None, **options):
        return connect(*arguments, config={"threads": 1} | (config or {}), **options)

    duckdb.connect = on_one_thread


def pytest_configure():
    gc.set_threshold(50_000)  # By default, the libraries' objects are searched again and again.


def pytest_collection_finish():
    gc.freeze()


def pytest_sessionfinish(session):
    """Spare a quick run pytest's last search for leaked objects. The whole suite still makes it."""
    if session.config.option.markexpr == "quick":
        gc.freeze()


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(items):
    for item in items:
        definitions = item._fixtureinfo.name2fixturedefs.values()
        fixtures = [each.func for overrides in definitions for each in overrides]
        if not any(map(reaches_slow, [item.function, *filter(_is_of_the_tests, fixtures)])):
            item.add_marker("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    return (yield from _without_dbt(item))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    return (yield from _without_dbt(item))


def _without_dbt(item):
    """However dbt is started, in this process or another, it first makes its folder of logs."""
    if not item.get_closest_marker("quick"):
        return (yield)
    logs = item.config._tmp_path_factory.getbasetemp() / "logs_of_a_quick_test"
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("DBT_LOG_PATH", str(logs))
            return (yield)
    finally:
        if logs.exists():
            shutil.rmtree(logs)
            pytest.fail(STARTED_DBT, pytrace=False)
