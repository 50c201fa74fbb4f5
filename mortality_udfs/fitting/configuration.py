"""From raw dbt vars to `Settings`, or to a message that names the var and the nearest choice."""

import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from mortality_udfs import methods
from mortality_udfs.errors import SettingsError, suggest
from mortality_udfs.fitting import ensemble
from mortality_udfs.settings import ModelOptions, Settings
from mortality_udfs.settings.screening import unknown_populations
from mortality_udfs.settings.validation import explain

PREFIX = "mortality_"
VAR_NAMES = tuple(PREFIX + name for name in Settings.model_fields)

SCALARS = {
    *("horizon", "paths", "seed", "valuation_year", "workers", "backtest", "enabled"),
    *("one_year_var", "compare_with"),
}

EVERY_METHOD = {
    *("method", "first_year", "last_year", "min_age", "max_age"),
    *("jump_off", "index_model", "arima_order", "neural_input"),
}


def parse_settings(variables: Mapping[str, Any], populations: Collection[str] = ()) -> Settings:
    """Vars without the prefix are the host project's. `populations` are those in the data."""
    ours = {name: value for name, value in variables.items() if name.lower().startswith(PREFIX)}
    if unknown := sorted(ours.keys() - set(VAR_NAMES)):
        raise SettingsError(f"There is no setting '{unknown[0]}'. {suggest(unknown[0], VAR_NAMES)}")
    given = {name.removeprefix(PREFIX): value for name, value in ours.items() if value is not None}
    for name in given.keys() & SCALARS:  # `env_var` in dbt_project.yml can only give text.
        with suppress(ValueError):
            given[name] = (
                json.loads(given[name].lower()) if isinstance(given[name], str) else given[name]
            )
    if isinstance(given.get("models"), dict):
        given["models"] = {name: _with_method(name, o) for name, o in given["models"].items()}
    try:
        settings = Settings(**given)
    except ValidationError as error:
        message = explain(error, Settings, lambda path: PREFIX + ".".join(path))
        raise SettingsError(message) from None
    problems = [
        *_model_problems(settings),
        *_group_problems(settings, populations),
        *unknown_populations(settings.year_weights, settings.accept, populations),
    ]
    if problems:
        raise SettingsError("\n".join(problems))
    return settings


def _with_method(name: object, options: object) -> object:
    """A model without a method is refused: any default would be a guess published under its name."""
    if options is None or (isinstance(options, dict) and "method" not in options):
        near = [key for key in options or () if key not in ModelOptions.model_fields]
        hint = f" It has no option '{near[0]}'." if near else ""
        raise SettingsError(
            f"mortality_models.{name} needs a method, such as {{method: lee_carter}}.{hint}"
        )
    return options


def _model_problems(settings: Settings) -> Iterator[str]:
    choices = (*methods.NAMES, "ensemble")
    if (chosen := settings.headline.model) is not None and chosen not in settings.models:
        yield f"mortality_headline.model cannot be {chosen!r}. {suggest(chosen, settings.models)}"
    for name, options in settings.models.items():
        place = f"mortality_models.{name}"
        if name.lower() == "observed" or not name.strip():
            yield f"{place}: a model's name cannot be empty or 'observed', which marks history."
        if options.method not in choices:
            yield f"{place}.method cannot be {options.method!r}. {suggest(options.method, choices)}"
            continue
        yield from (f"{place}: {problem}" for problem in _option_problems(options))
        known = ensemble.DEFAULT_MEMBERS | settings.models
        poolable = [other for other, each in known.items() if each.method != "ensemble"]
        for member in options.members or ():
            if member not in poolable:
                yield f"{place}.members cannot hold {member!r}. {suggest(member, poolable)}"
        listed = [known[member].method for member in options.members or () if member in known]
        fades = not listed or "recent_trend" in listed or options.long_term_rate is not None
        if "fade_half_life" in options.model_fields_set and not fades:
            yield f"{place}: fade_half_life needs long_term_rate, or a recent_trend member."


def _option_problems(options: ModelOptions) -> Iterator[str]:
    """An option that would do nothing is refused, so that nobody believes that it acted."""
    if options.method == "ensemble":
        allowed = {"method", "members", *ensemble.SHARED_OPTIONS}
    else:
        allowed = EVERY_METHOD | methods.method(options.method).options
    if options.method == "recent_trend":  # Its fading trend is the method.
        allowed = allowed - {"index_model", "arima_order", "neural_input"}
    if options.jump_off == "smoothed":
        allowed = allowed | {"monotone_from"}
    for option in sorted(options.model_fields_set - allowed):
        yield f"{options.method} does not take '{option}'. It takes: {', '.join(sorted(allowed))}."
    if options.first_year == "auto" and options.method != "lee_carter":
        yield "`first_year: auto` is for lee_carter alone. Give a year."
    is_arima = options.index_model == "arima" or (
        options.index_model is None and options.method in ("functional", "product_ratio")
    )
    if options.arima_order is not None and not is_arima:
        yield "arima_order needs `index_model: arima`."
    if "neural_input" in options.model_fields_set and options.index_model != "neural_net":
        yield "neural_input needs `index_model: neural_net`."
    for low, high in (("first_year", "last_year"), ("min_age", "max_age")):
        start, end = getattr(options, low), getattr(options, high)
        if isinstance(start, int) and isinstance(end, int) and start >= end:
            yield f"{low} ({start}) must be below {high} ({end})."


def _group_problems(settings: Settings, populations: Collection[str]) -> Iterator[str]:
    seen: dict[str, str] = {}
    for name, members in settings.groups.items():
        place = f"mortality_groups.{name}"
        if name in populations and not any(name in each for each in settings.groups.values()):
            yield f"{place} has the name of a population outside it. Rename the group."
        for member in members:
            if populations and member not in populations:
                yield f"{place}: the data hold no {member!r}. {suggest(member, sorted(populations))}"
            if seen.setdefault(member, name) != name:
                yield f"{place}: {member!r} is also in {seen[member]!r}. Keep it in one group."
