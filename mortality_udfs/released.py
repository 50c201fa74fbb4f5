"""The import paths of release 0.1, served from their new places with a DeprecationWarning.

`MOVED` is the one table. A line `"old.module": "new.module"` moves all of a module's names, and a
line `"old.module:name": "new.module:name"` moves one. Renamed parameters follow in brackets.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import ModuleType
from typing import Any

PACKAGE = "mortality_udfs"

MOVED = {
    "actuarial.assumptions": "assumptions.loading",
    "actuarial.basis": "assumptions.basis",
    "actuarial.basis:BaseTable": "assumptions.tables:BaseTable",
    "actuarial.basis:Finding": "retired.findings:Finding",
    "actuarial.checks": "assumptions.rows",
    "actuarial.pricing": "forecast.pricing",
    "actuarial.products:joint_life_value": "retired.weights:joint_life_value",
    "actuarial.products:single_life_value": "retired.weights:single_life_value",
    "actuarial.survival": "forecast.survival",
    "backtest": "fitting.backtest",
    "bands": "forecast.bands",
    "configuration": "fitting.configuration",
    "ensemble": "fitting.ensemble",
    "fit": "forecast.fit",
    "fit:Note": "retired.findings:Note",
    "fit:Pool": "forecast.fit:EnsembleFit",
    "fitting": "fitting.batching",
    "indices.fading_trend": "methods.recent_trend.fading_trend",
    "indices.fading_trend:TrendErrors": (
        "methods.recent_trend.fading_trend:TrendErrors(swing=transitory_sd, "
        "kinship=sex_correlation)"
    ),
    "methods.adjustment": "methods.lee_carter.adjustment",
    "methods.apc": "methods.poisson.apc",
    "methods.cbd": "methods.poisson.cbd",
    "methods.common_factor": "methods.lee_carter.common_factor",
    "methods.components": "methods.lee_carter.components",
    "methods.functional": "methods.functional.model",
    "methods.lee_carter": "methods.lee_carter.model",
    "methods.likelihood": "methods.poisson.fitting",
    "methods.likelihood.cells": "methods.poisson.observations",
    "methods.likelihood.estimation": "methods.poisson.estimation",
    "methods.likelihood.model": "methods.poisson.model",
    "methods.likelihood.newton": "methods.poisson.newton",
    "methods.m7": "methods.poisson.m7",
    "methods.outlying_years": "methods.functional.outlying_years",
    "methods.plat": "methods.poisson.plat",
    "methods.poisson_lee_carter": "methods.poisson.poisson_lee_carter",
    "methods.product_ratio": "methods.functional.product_ratio",
    "methods.recent_trend": "methods.recent_trend.model",
    "methods.renshaw_haberman": "methods.poisson.renshaw_haberman",
    "methods.smoothing": "methods.functional.smoothing",
    "methods.sparse:counts": "data.exposures:counts",
    "noise": "indices.random_streams",
    "noise:Noise": "indices.random_streams:RandomStreams",
    "observed": "forecast.observed",
    "outlook": "forecast.summary",
    "outlook:Banded": "forecast.bands:Banded",
    "outlook:Expectancies": "retired.forecast:Expectancies",
    "outlook:Outlook": "forecast.summary:ForecastSummary",
    "outlook:PENSION_AGE": "forecast.expectancy:PENSION_AGE",
    "outlook:expectancy_ages": "forecast.expectancy:expectancy_ages",
    "outlook:improvements": "retired.forecast:improvements",
    "outlook:outlook": "forecast.summary:summarise_forecast",
    "plan": "fitting.plan",
    "projection": "forecast.paths",
    "projection:model_noise": "forecast.paths:model_streams",
    "reading.agencies.daily_curves": "retired.daily_curves",
    "reading.agencies.daily_curves:DAY_FIRST": "reading.curves.days:DAY_FIRST",
    "reading.agencies.daily_curves:MONTH_FIRST": "reading.curves.days:MONTH_FIRST",
    "reading.assumption_tables": "reading.assumptions.tables",
    "reading.assumption_tables:BASE_TABLES": "reading.assumptions.kinds:BASE_TABLES",
    "reading.assumption_tables:COUPLES": "reading.assumptions.kinds:COUPLES",
    "reading.assumption_tables:CURVES": "reading.assumptions.kinds:CURVES",
    "reading.assumption_tables:KINDS": "reading.assumptions.kinds:KINDS",
    "reading.assumption_tables:Kind": "reading.assumptions.kinds:Kind",
    "reading.assumption_tables:PRODUCTS": "reading.assumptions.kinds:PRODUCTS",
    "reading.assumption_tables:SCENARIOS": "reading.assumptions.kinds:SCENARIOS",
    "reading.assumption_tables:TEXT": "reading.assumptions.kinds:TEXT",
    "reading.assumption_tables:WHOLE": "reading.assumptions.kinds:WHOLE",
    "reading.assumption_tables:kind_of": "reading.assumptions.kinds:kind_of",
    "reading.assumptions": "reading.assumptions.folder",
    "reading.blocks": "reading.deaths.blocks",
    "reading.cells": "reading.deaths.cells",
    "reading.columns": "reading.layout.columns",
    "reading.columns:named_column": "reading.files.tables:named_column",
    "reading.data": "reading.deaths.folder",
    "reading.data_file": "reading.deaths.data_file",
    "reading.decoding": "reading.files.decoding",
    "reading.decoding:check_size": "reading.files.sources:check_size",
    "reading.delimited": "reading.files.delimited",
    "reading.formats": "reading.files.formats",
    "reading.hints": "reading.layout.hints",
    "reading.joining": "reading.deaths.joining",
    "reading.keys": "reading.layout.keys",
    "reading.labels": "reading.layout.labels",
    "reading.limits:FIRST_YEAR": "settings.ranges:FIRST_YEAR",
    "reading.limits:LAST_YEAR": "settings.ranges:LAST_YEAR",
    "reading.limits:MAX_AGE": "settings.ranges:MAX_AGE",
    "reading.measures": "reading.deaths.measures",
    "reading.naming": "reading.deaths.naming",
    "reading.numbers": "reading.layout.numbers",
    "reading.options:AssumptionOptions": "reading.assumptions.options:AssumptionOptions",
    "reading.regrouping": "reading.deaths.regrouping",
    "reading.results:AssumptionFiles": "reading.assumptions.results:AssumptionFiles",
    "reading.rows": "reading.layout.rows",
    "reading.sources": "reading.files.sources",
    "reading.sources:Severity": "findings:Severity",
    "reading.tables": "reading.files.tables",
    "reading.totals": "reading.deaths.totals",
    "reading.vocabulary": "reading.layout.vocabulary",
    "reading.widths": "reading.deaths.widths",
    "reading.workbooks": "reading.files.workbooks",
    "series": "data.series",
    "surface": "data.surface",
    "trend": "methods.recent_trend",
    "trend.ages": "methods.recent_trend.ages",
    "trend.ages:likeness": "methods.recent_trend.ages:matern_correlation(reach=length_scale)",
    "trend.ages:middles": "methods.recent_trend.ages:central_ages",
    "trend.ages:shares": "methods.recent_trend.ages:pivot_loadings",
    "trend.borrowing": "methods.recent_trend.borrowing",
    "trend.cells": "methods.recent_trend.counts",
    "trend.history": "methods.recent_trend.history",
    "trend.history:History": "methods.recent_trend.history:History(swings=transitory)",
    "trend.history:walk_sizes": "methods.recent_trend.history:innovation_sds",
    "trend.improvement": "methods.recent_trend.improvement",
    "trend.improvement:Pace": "methods.recent_trend.improvement:ImprovementRates",
    "trend.improvement:paces": "methods.recent_trend.improvement:improvement_rates",
    "trend.long_run": "methods.recent_trend.long_run",
    "trend.shocks": "methods.recent_trend.shocks",
    "trend.uncertainty": "methods.recent_trend.uncertainty",
    "warehouse.assumptions": "warehouse.nodes.assumptions",
    "warehouse.atomic": "warehouse.publishing.atomic",
    "warehouse.backtests": "warehouse.nodes.backtests",
    "warehouse.check": "cli.checking",
    "warehouse.check:staged": "retired.findings:staged",
    "warehouse.check:staging_findings": "retired.findings:staging_findings",
    "warehouse.dbt_runs": "cli.dbt_runs",
    "warehouse.export": "cli.exporting",
    "warehouse.fingerprint": "warehouse.runtime.fingerprint",
    "warehouse.fits": "warehouse.nodes.fits",
    "warehouse.forecasts": "warehouse.nodes.forecasts",
    "warehouse.gate": "warehouse.publishing.gate",
    "warehouse.history": "warehouse.publishing.history",
    "warehouse.jobs": "warehouse.runtime.jobs",
    "warehouse.list_functions": "warehouse.functions.list_functions",
    "warehouse.lock": "warehouse.publishing.lock",
    "warehouse.pricing": "warehouse.nodes.pricing",
    "warehouse.project": "cli.project",
    "warehouse.project:package_root": "warehouse.runtime.package:package_root",
    "warehouse.publish": "warehouse.publishing.publish",
    "warehouse.published": "warehouse.publishing.published",
    "warehouse.report": "cli.terminal",
    "warehouse.sql_macros": "warehouse.functions.sql_macros",
    "warehouse.stored": "warehouse.runtime.stored",
    "warehouse.tables": "warehouse.runtime.tables",
    "warehouse.udfs": "warehouse.functions.udfs",
    "warehouse.variables": "warehouse.nodes.variables",
    "warehouse.variables:project_folder": "warehouse.runtime.dbt_context:project_folder",
    "warehouse.variables:running_config": "warehouse.runtime.dbt_context:running_config",
    "warehouse.variables:visible_variables": "warehouse.runtime.dbt_context:visible_variables",
    "warehouse.workers": "warehouse.runtime.workers",
}


def install() -> None:
    """Make the old paths importable."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    """Finds the modules that `MOVED` names, whether or not their files still exist."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != PACKAGE or module not in _OLD_MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        # A folder that holds only stale bytecode has no origin.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Loader(None), is_package=True)
        spec.loader = _Loader(spec.loader)
        return spec


class _Loader(Loader):
    """Runs the module's file, if it has one, then lets it answer for the names that it lost."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("_loader"), name)

    def exec_module(self, module: ModuleType) -> None:
        if self._loader is not None:
            self._loader.exec_module(module)
        vars(module)["__getattr__"] = _forwarding(module.__name__.removeprefix(f"{PACKAGE}."))


def _forwarding(old_module: str) -> Callable[[str], Any]:
    def forward(name: str) -> Any:
        missing = AttributeError(f"module '{PACKAGE}.{old_module}' has no attribute '{name}'")
        target = MOVED.get(f"{old_module}:{name}")
        if target is None:
            # `from package import submodule` asks here first, and must not start other imports.
            if name.startswith("_") or old_module not in MOVED or _is_submodule(old_module, name):
                raise missing
            target = f"{MOVED[old_module]}:{name}"
        place, _, parameters = target.removesuffix(")").partition("(")
        module, _, attribute = place.partition(":")
        found = getattr(import_module(f"{PACKAGE}.{module}"), attribute, missing)
        if found is missing:
            raise missing
        warnings.warn(
            f"{PACKAGE}.{old_module}.{name} has moved to {PACKAGE}.{module}.{attribute}, which is "
            f"internal. The API is what {PACKAGE} exports.",
            DeprecationWarning,
            stacklevel=2,
        )
        if not parameters:
            return found
        return _with_old_parameters(found, dict(p.split("=") for p in parameters.split(", ")))

    return forward


def _is_submodule(module: str, name: str) -> bool:
    path = getattr(sys.modules.get(f"{PACKAGE}.{module}"), "__dict__", {}).get("__path__", [])
    return f"{module}.{name}" in _OLD_MODULES or PathFinder.find_spec(name, path) is not None


def _with_old_parameters(found: Any, new_names: dict[str, str]) -> Any:
    """A function or dataclass that also takes its old keywords. A class also keeps its old fields."""

    def translated(keywords: dict[str, Any]) -> dict[str, Any]:
        return {new_names.get(name, name): value for name, value in keywords.items()}

    if not isinstance(found, type):

        @wraps(found)
        def call(*arguments: Any, **keywords: Any) -> Any:
            return found(*arguments, **translated(keywords))

        vars(call)["renamed_parameters"] = new_names
        return call

    class Released(type):
        """Its class makes instances of the new class, so that `isinstance` holds both ways."""

        def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
            return found(*arguments, **translated(keywords))

        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, found)

        def __getattr__(cls, name: str) -> Any:
            return getattr(found, name)

    for old, new in new_names.items():
        if not hasattr(found, old):
            setattr(found, old, property(attrgetter(new)))
    return Released(found.__name__, (), {"__wrapped__": found, "renamed_parameters": new_names})


_OLD_MODULES = {key.partition(":")[0] for key in MOVED}
