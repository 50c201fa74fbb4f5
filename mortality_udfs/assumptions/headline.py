"""`mortality_headline` against the assumptions. The table `headline` then makes the choice."""

from dataclasses import replace

from mortality_udfs.assumptions.basis import Assumptions
from mortality_udfs.errors import SettingsError, suggest
from mortality_udfs.findings import Finding
from mortality_udfs.settings.project import Headline


def check_headline(assumptions: Assumptions, headline: Headline) -> Assumptions:
    """The assumptions, with any finding on the choice. Raises SettingsError for an unknown name."""
    defined = {
        "product": [product.name for product in assumptions.products],
        "curve": [curve.name for curve in assumptions.curves],
        "scenario": list(dict.fromkeys(scenario.name for scenario in assumptions.scenarios)),
    }
    problems = [
        f"mortality_headline.{kind} cannot be {name!r}. {suggest(name, defined[kind])}"
        for kind, name in headline.model_dump(exclude={"model"}, exclude_none=True).items()
        if name not in defined[kind]
    ]
    if problems:
        raise SettingsError("\n".join(problems))

    first, *later = defined["scenario"]
    if headline.scenario is None and "base" in later:
        message = (
            f"The headline figures are on '{first}', the first scenario, and not on 'base'. "
            "Put 'base' first, or name the one that you mean: mortality_headline: {scenario: base}."
        )
        finding = Finding("warning", "headline_is_not_base", message)
        return replace(assumptions, findings=(*assumptions.findings, finding))
    return assumptions
