"""Every released function and class imports from its old path and takes its old arguments."""

import inspect
import re
import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from mortality_udfs.released import MOVED
from tests.quick import slow

LINES = Path(__file__).with_name("python_names.txt").read_text().splitlines()


def old_name(module, path):
    """The object, and the warnings that asking for it gave."""
    name, *attributes = path.split(".")
    module = module if module == "mortality_udfs" else f"mortality_udfs.{module}"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = getattr(import_module(module), name)
    home = inspect.unwrap(found)
    is_at_home = name in vars(sys.modules[module])
    said = [str(each.message) for each in caught if each.category is DeprecationWarning]
    assert is_at_home or any(f"{module}.{name} has moved to mortality_udfs." in s for s in said)
    return getattr(home, attributes[0]) if attributes else found


def check_parameters(found, released):
    renamed = getattr(found, "renamed_parameters", {})
    signature = inspect.signature(inspect.unwrap(found))
    named = {renamed.get(p.strip("=!"), p.strip("=!")): p for p in released if p[0] != "*"}
    positional = [name for name, p in named.items() if not p.endswith("!")]
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(**dict.fromkeys(named))
    signature.bind(**{name: None for name, p in named.items() if "=" not in p})


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.partition("(")[0])
def test_a_released_name_takes_its_old_arguments(line):
    module, path, parameters = re.fullmatch(r"(.+):([\w.]+)(?:\((.*)\))?", line).groups()
    found = old_name(module, path)
    if parameters is not None:
        check_parameters(found, [p for p in parameters.split(", ") if p])


def test_every_line_of_the_table_leads_somewhere():
    for target in MOVED.values():
        module, _, name = target.partition("(")[0].partition(":")
        assert hasattr(import_module(f"mortality_udfs.{module}"), name or "__name__"), target


def test_old_keywords_reach_renamed_parameters():
    with pytest.deprecated_call(match="matern_correlation"):
        from mortality_udfs.trend.ages import likeness
    near = likeness(ages=np.array([40.0, 50.0]), reach=10)
    assert near[0, 1] == pytest.approx((1 + 3**0.5) * np.exp(-(3**0.5)))


@slow
def test_a_program_written_for_the_release_runs():
    program = """
import numpy as np
from mortality_udfs import plan
from mortality_udfs.configuration import parse_settings
from mortality_udfs.fit import Note
from mortality_udfs.fitting import batches
from mortality_udfs.noise import Noise
from mortality_udfs.outlook import Outlook, outlook
from mortality_udfs.series import Series

year, age = (grid.ravel() for grid in np.meshgrid(range(2000, 2020), range(60, 100), indexing="ij"))
rate, ones = np.exp(-11 + 0.1 * age - 0.02 * (year - 2000)), np.ones_like(age)
series = Series("A", "male", year, ones, age, ones, 1e5 * rate, 1e5 * ones, rate)
settings = parse_settings({"mortality_models": {"lc": {"method": "lee_carter"}}})
(model,) = plan.models(settings)
(outcome,) = model.fit(batches([series], "series", settings)[0], model.borrow([series]))
seen = outlook(outcome.forecaster, horizon=1, noise=Noise(paths=100, seed=1))
assert isinstance(seen, Outlook) and Note("code", "text", is_finding=True).is_finding
print(round(np.log(seen.rates.central[0, 0]), 9))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "-5.4\n", done.stderr
    assert "mortality_udfs.series.Series has moved to mortality_udfs.data.series" in done.stderr


@slow
def test_the_package_uses_no_old_path():
    program = """
import importlib, pkgutil, mortality_udfs
for module in pkgutil.walk_packages(mortality_udfs.__path__, "mortality_udfs."):
    importlib.import_module(module.name)
"""
    done = subprocess.run(
        [sys.executable, "-W", "always", "-c", program], capture_output=True, text=True
    )
    assert done.returncode == 0 and "has moved to" not in done.stderr, done.stderr
