"""Words for the codes in the tables: models, products, curves, scenarios and findings.

Each description is made from the thing's definition, so a user's own names get words too.
"""

import calendar
import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from mortality_udfs.dashboard.colours import GREY, Style, nth_style
from mortality_udfs.settings.models import DEFAULT_MODELS

Row = dict[str, Any]

METHODS = {
    "ensemble": "Ensemble",
    "recent_trend": "Recent trend",
    "lee_carter": "Lee-Carter",
    "common_factor": "Common factor",
    "functional": "Functional",
    "product_ratio": "Product-ratio",
    "random_walk": "Random walk by age",
    "poisson_lee_carter": "Poisson Lee-Carter",
    "apc": "Age-period-cohort",
    "renshaw_haberman": "Renshaw-Haberman",
    "cbd": "Cairns-Blake-Dowd",
    "m7": "Cairns-Blake-Dowd with cohorts",
    "plat": "Plat",
}
INDEX_MODELS = {"arima": "ARIMA", "neural_net": "neural network"}
FREQUENCIES = {1: "yearly", 2: "half-yearly", 4: "quarterly", 12: "monthly"}
BASES = {
    "cohort": "Cohort: counts future improvement",
    "period": "Period: one year's rates, no improvement",
}
COUPLES = {
    "joint_life": "While both live",
    "last_survivor": "Until the second death",
    "reversionary": "To the spouse, after the member's death",
    "member_and_spouse": "To the member, then to the spouse",
}
DEFAULTS = {"basis": "cohort", "product": "life_due", "curve": "flat_3", "scenario": "base"}
LIFE_ANNUITY = "yearly in advance, for life"
NO_ADJUSTMENT = "no adjustment"
OBSERVED = "observed"


@dataclass(frozen=True)
class Term:
    """A short name for charts and menus, and the same with its definition."""

    short: str
    full: str


@dataclass(frozen=True)
class Words:
    """For each kind of choice (`model`, `product`, `curve`, `scenario`, `basis`), its terms by code."""

    terms: dict[str, dict[str, Term]]
    plain_scenarios: frozenset[str]
    """The scenarios that change nothing."""
    headline: dict[str, str] = field(default_factory=dict)
    """The row of the table `headline`. Releases 0.1 and 0.2 published none."""
    currency: str = ""
    mortality_scenarios: frozenset[str] = frozenset()
    """The scenarios whose death rates are not the model's own."""

    def with_currency(self, heading: str) -> str:
        """Write `Liability (DKK)`, if the project names its currency."""
        return f"{heading} ({self.currency})" if self.currency else heading

    def amount(self, written: str) -> str:
        """Write `DKK 1,500` or `£1,500`, if the project names its currency."""
        is_word = self.currency.rstrip(".")[-1:].isalpha()
        return f"{self.currency} {written}" if is_word else self.currency + written

    def codes(self, kind: str) -> list[str]:
        """List the codes of one kind. The headline model comes first."""
        return list(self.terms[kind])

    def default(self, kind: str) -> str:
        """Return the code that is shown until the reader chooses another."""
        if kind in self.headline:
            return self.headline[kind]
        codes = self.codes(kind)
        preferred = [DEFAULTS.get(kind)]
        if kind == "scenario":
            preferred += [code for code in codes if code in self.plain_scenarios]
        return next((code for code in preferred if code in codes), codes[0])

    def short(self, kind: str, code: object) -> str:
        """Name a code briefly."""
        return self._term(kind, str(code)).short

    def full(self, kind: str, code: object) -> str:
        """Name a code and define it."""
        return self._term(kind, str(code)).full

    def model_style(self, model: str) -> Style:
        """Return a model's colour and dashes, which depend on the settings and on no choice."""
        models = self.codes("model")
        return nth_style(models.index(model)) if model in models else Style(GREY)

    def labelled(self, rows: pl.DataFrame, kind: str) -> pl.DataFrame:
        """Add the column `label`, with the short name of each row's code."""
        labels = [self.short(kind, code) for code in rows[kind]]
        return rows.with_columns(label=pl.Series(labels, dtype=pl.String))

    def model_styles(self, rows: pl.DataFrame) -> dict[str, Style]:
        """Return the style of each model in `rows` by its short name, in the settings' order."""
        order = dict.fromkeys([*self.codes("model"), *rows["model"].unique().sort()])
        present = set(rows["model"])
        return {self.short("model", m): self.model_style(m) for m in order if m in present}

    def _term(self, kind: str, code: str) -> Term:
        if (kind, code) == ("model", OBSERVED):
            return Term("Observed", "Observed")
        return self.terms.get(kind, {}).get(code, Term(code, code))


def read_words(rows: Callable[[str], pl.DataFrame]) -> Words:
    """Describe what a published run holds. `rows` runs a query by its name."""
    run = rows("settings").row(0, named=True)
    settings = json.loads(run["settings"])
    models = settings["models"]
    models = {run["headline_model"]: models[run["headline_model"]]} | models
    scenarios = {row["scenario"]: describe_scenario(row) for row in rows("scenarios").to_dicts()}
    terms = {
        "model": {name: _model(name, options) for name, options in models.items()},
        "product": {row["product"]: _product(row) for row in rows("products").to_dicts()},
        "curve": {row["curve"]: _curve(row) for row in rows("curves").to_dicts()},
        "scenario": {name: _scenario(name, text) for name, text in scenarios.items()},
        "basis": {code: Term(code.capitalize(), text) for code, text in BASES.items()},
    }
    plain = frozenset(name for name, text in scenarios.items() if text == NO_ADJUSTMENT)
    distinct = {kind: _distinct(each) for kind, each in terms.items()}
    others = frozenset(r["scenario"] for r in rows("scenarios").to_dicts() if changes_mortality(r))
    return Words(distinct, plain, {}, settings.get("currency") or "", others)


def describe_product(product: Row) -> str:
    """Put a row of `annuity_products` into words."""
    timing = "in advance" if product["timing"] == "due" else "in arrears"
    parts = [f"{FREQUENCIES[product['payments_per_year']]} {timing}"]
    parts.append("for life" if product["term"] is None else f"for up to {years(product['term'])}")
    optional: dict[str, Callable[[Any], str]] = {
        "start_age": lambda age: f"from age {age:g}",
        "deferral": lambda span: f"deferred {years(span)}",
        "guarantee": lambda span: f"guaranteed for {years(span)}",
        "escalation": lambda rate: (
            f"{'rising' if rate > 0 else 'falling'} {percent(abs(rate))} a year"
        ),
    }
    parts += [phrase(product[name]) for name, phrase in optional.items() if product.get(name)]
    if product.get("index"):
        limits = [
            f"{name} {percent(product[name])}"
            for name in ("floor", "cap")
            if product[name] is not None
        ]
        parts.append(
            f"rising with {product['index']}" + (f" ({', '.join(limits)})" if limits else "")
        )
    if product.get("increase_month"):
        parts.append(f"increased each {calendar.month_name[product['increase_month']]}")
    if product.get("revaluation_index") or product.get("revaluation"):
        rate = product["revaluation_index"] or f"{percent(product['revaluation'])} a year"
        cap = product.get("revaluation_cap")
        parts.append(
            f"revalued by {rate} in deferment" + ("" if cap is None else f" (cap {percent(cap)})")
        )
    if product.get("spouse_in_deferment"):
        parts.append("with a spouse's pension on death in deferment")
    if product.get("fractional") == "woolhouse":
        parts.append("by Woolhouse's formula")
    return ", ".join(parts)


def describe_scenario(scenario: Row) -> str:
    """Put a row of `annuity_scenarios` into words."""
    optional: dict[str, Callable[[Any], str]] = {
        "base_table": lambda name: f"table {name}",
        "deferred_base_table": lambda name: f"table {name} until payments start",
        "young_base_table": lambda name: f"table {name} at younger ages",
        "varies_by": lambda by: f"mortality set by {by}",
        "inflation_shift": lambda shift: f"inflation {100 * shift:+g} percentage points",
        "model": lambda name: f"schemes by the model {name}",
        "improvement_scale": lambda name: f"improvement scale {name}",
        "age_rating": lambda span: f"rated {years(abs(span))} {'older' if span > 0 else 'younger'}",
        "rate_shift": lambda shift: f"interest {100 * shift:+g} percentage points",
    }
    parts = [phrase(scenario[name]) for name, phrase in optional.items() if scenario.get(name)]
    if change := scenario["mortality_multiplier"] - 1:
        parts.append(f"mortality {percent(abs(change))} {'higher' if change > 0 else 'lower'}")
    return ", ".join(parts) or NO_ADJUSTMENT


def changes_mortality(scenario: Row) -> bool:
    """Tell whether a row of `annuity_scenarios` bears on an annuitant's life expectancy."""
    rest = scenario | dict.fromkeys(("rate_shift", "inflation_shift", "model"))
    return describe_scenario(rest) != NO_ADJUSTMENT


def describe_rates(curve: Row) -> str:
    """Put a curve's `is_flat`, `rate_1`, `rate_10` and `rate_30` into words."""
    if curve["is_flat"]:
        return f"{percent(curve['rate_1'])} a year"
    return ", ".join(f"{curve[f'rate_{term}']:z.2%} at {years(term)}" for term in (1, 10, 30))


def from_code(code: str) -> str:
    """Turn a code such as `shock_year` into `Shock year`."""
    text = code.replace("_", " ")
    return text[:1].upper() + text[1:]


def counted(count: float, noun: str) -> str:
    """Write `1 warning` or `2 warnings`."""
    return f"{count:,g} {noun}" if count == 1 else f"{count:,g} {noun}s"


def years(span: float) -> str:
    """Write `1 year` or `2.5 years`."""
    return counted(round(span, 2), "year")


def percent(share: float) -> str:
    """Write a fraction in percent, without trailing zeros."""
    return f"{round(100 * share, 3):g}%"


def _model(name: str, options: Row) -> Term:
    method = options.get("method", "lee_carter")
    family = METHODS.get(method, from_code(method))
    others = {key: value for key, value in options.items() if key != "method"}
    if others.get("index_model") in INDEX_MODELS:
        family += f", {INDEX_MODELS[others.pop('index_model')]}"
    if DEFAULT_MODELS.get(name) == options or (name == method and not others):
        return Term(family, family)
    settings = [f"{key.replace('_', ' ')}: {_setting(value)}" for key, value in others.items()]
    return Term(f"{name} ({family})", f"{name} ({'; '.join([family, *settings])})")


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _product(row: Row) -> Term:
    name, text = row["product"], describe_product(row)
    if (name, text) == (DEFAULTS["product"], LIFE_ANNUITY):
        return Term("Life annuity", "Life annuity, yearly in advance")
    return Term(name, f"{name} ({text})")


def _curve(row: Row) -> Term:
    name = f"{row['curve']} of {row['date']}" if row["date"] else row["curve"]
    text = describe_rates(row)
    is_default = row["is_flat"] and name == DEFAULTS["curve"]
    return Term(text, text) if is_default else Term(name, f"{name} ({text})")


def _scenario(name: str, text: str) -> Term:
    short = "Base" if name == DEFAULTS["scenario"] else name
    return Term(short, f"{short} ({text})")


def _distinct(terms: dict[str, Term]) -> dict[str, Term]:
    """Add the code to names that would read the same."""
    uses = Counter(term.short for term in terms.values())
    return {
        code: term if uses[term.short] == 1 else Term(f"{term.short} [{code}]", term.full)
        for code, term in terms.items()
    }
