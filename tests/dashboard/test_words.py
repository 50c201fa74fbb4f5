import json

import polars as pl
import pytest

from mortality_udfs import methods
from mortality_udfs.dashboard.words import (
    METHODS,
    Words,
    describe_product,
    describe_scenario,
    read_words,
)

PLAIN = {"timing": "due", "payments_per_year": 1, "deferral": 0.0, "term": None, "guarantee": 0.0}


def words_for(models, product=PLAIN, scenarios=({"scenario": "base", "mortality_multiplier": 1},)):
    tables = {
        "settings": [
            {"headline_model": list(models)[-1], "settings": json.dumps({"models": models})}
        ],
        "products": [{"product": "life_due", **product}],
        "curves": [
            {"curve": "flat_3", "is_flat": True, "rate_1": 0.04, "date": None},
            {"curve": "gilts", "is_flat": True, "rate_1": 0.04, "date": "2024-12-31"},
        ],
        "scenarios": list(scenarios),
    }
    return read_words(lambda name: pl.DataFrame(tables[name]))


def test_every_method_has_words_and_a_style_of_its_own():
    assert set(METHODS) == {*methods.NAMES, "ensemble"}
    words = words_for({name: {"method": name} for name in METHODS})
    assert len({words.model_style(name) for name in METHODS}) == len(METHODS)


def test_a_users_model_is_named_with_its_method_and_options():
    mine = {"method": "lee_carter", "index_model": "arima", "first_year": 1980, "robust": False}
    words = words_for(
        {"lc_nn": {"method": "lee_carter", "index_model": "neural_net"}, "mine": mine}
    )
    assert words.short("model", "lc_nn") == "Lee-Carter, neural network"
    assert words.short("model", "mine") == "mine (Lee-Carter, ARIMA)"
    assert words.full("model", "mine") == "mine (Lee-Carter, ARIMA; first year: 1980; robust: no)"
    assert words.default("model") == "mine"


def test_words_follow_the_definition_and_not_a_familiar_name():
    scenarios = [
        {"scenario": "up", "mortality_multiplier": 1.1},
        {"scenario": "best", "mortality_multiplier": 1},
    ]
    words = words_for({"lc": {"method": "plat"}}, PLAIN | {"term": 10.0}, scenarios)
    assert words.short("model", "lc") == "lc (Plat)"
    assert words.full("product", "life_due") == "life_due (yearly in advance, for up to 10 years)"
    assert words.short("curve", "flat_3") == "4% a year"
    assert words.full("curve", "gilts") == "gilts of 2024-12-31 (4% a year)"
    assert words.default("scenario") == "best"


def test_two_models_never_read_the_same():
    words = words_for({name: {"method": "lee_carter"} for name in ("lc", "lee_carter")})
    assert words.short("model", "lc") != words.short("model", "lee_carter")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"start_age": 67.0}, "from age 67"),
        ({"deferral": 0.5}, "deferred 0.5 years"),
        ({"escalation": -0.01}, "falling 1% a year"),
        ({"fractional": "woolhouse"}, "by Woolhouse's formula"),
    ],
)
def test_a_products_terms_are_stated(changes, expected):
    assert describe_product(PLAIN | changes) == f"yearly in advance, for life, {expected}"


def test_a_scenarios_tables_are_stated():
    scenario = {
        "mortality_multiplier": 1.0,
        "base_table": "pri",
        "improvement_scale": "mp",
        "age_rating": -1,
    }
    assert describe_scenario(scenario) == "table pri, improvement scale mp, rated 1 year younger"


@pytest.mark.parametrize(("currency", "written"), [("", "5"), ("£", "£5"), ("kr.", "kr. 5")])
def test_an_amount_names_the_currency_if_there_is_one(currency, written):
    assert Words({}, frozenset(), currency=currency).amount("5") == written
