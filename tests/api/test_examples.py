"""The examples in the API's docstrings run, and give what they show."""

import doctest
import inspect

import polars as pl
import pytest

import mortality_udfs as mortality
from tests.projects import denmark_rows
from tests.support import ROOT

CLASSES = (mortality.FitResult, mortality.SchemeResult)
METHODS = [f for each in CLASSES for name, f in vars(each).items() if not name.startswith("_")]
FUNCTIONS = [f for name in mortality.__all__ if inspect.isfunction(f := getattr(mortality, name))]
REFITTING = (mortality.FitResult.annuity_risk, mortality.SchemeResult.scheme_risk)


def given_names(rates, **options):
    """What the examples take for granted."""
    result = mortality.fit_model(rates, method="lee_carter", last_year=2002, **options)
    known = {"mortality": mortality, "pl": pl, "rates": rates, "result": result}
    # The examples of a SchemeResult go on from that of value_scheme.
    for example in doctest.DocTestParser().get_examples(inspect.getdoc(result.value_scheme)):
        exec(example.source, known)
    return known


@pytest.fixture(scope="module")
def whole():
    return given_names(denmark_rows())


@pytest.fixture(scope="module")
def small():
    """For the examples that refit dozens of times, and show no figure."""
    return given_names(
        denmark_rows().filter(pl.col("age") >= 60, pl.col("year") >= 1988), paths=200
    )


@pytest.mark.parametrize(
    "function", FUNCTIONS + METHODS, ids=lambda function: function.__qualname__
)
def test_an_example_runs_and_every_parameter_is_described(function, request, monkeypatch):
    names = request.getfixturevalue("small" if function in REFITTING else "whole")
    monkeypatch.chdir(ROOT)
    text = inspect.getdoc(function)
    described = {line.lstrip("*") for line in text.splitlines()}
    assert set(inspect.signature(function).parameters) - {"self"} <= described
    example = doctest.DocTestParser().get_doctest(text, dict(names), function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0 and failed == 0
