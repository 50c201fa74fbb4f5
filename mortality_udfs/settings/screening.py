"""The settings that say which data count: screening's policy, accepted findings, year weights."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictInt

from mortality_udfs.errors import suggest
from mortality_udfs.findings import Finding
from mortality_udfs.settings.ranges import FIRST_YEAR, LAST_YEAR, MAX_AGE
from mortality_udfs.settings.types import Checked, Share, Year

SuspectData = Literal["set_aside", "keep", "stop"]

ScreeningCode = Literal[
    "deaths_missing",
    "year_out_of_scale",
    "outlying_cell",
    "exposure_break",
    "implausible_rates",
    "rates_fall_with_age",
    "overdispersed",
    "suppressed_counts",
    "ages_end_early",
    "disclosure_control",
    "repeated_year",
    "rates_stop_rising",
    "sexes_swapped",
    "total_as_one_sex",
]


class Acceptance(Checked):
    """An entry of `mortality_accept`. A key that is left out matches every value."""

    code: ScreeningCode
    population: str | None = None
    sex: Literal["female", "male", "total"] | None = None
    year: Year | None = None
    age: Annotated[StrictInt, Field(ge=0, le=MAX_AGE)] | None = None

    def matches(self, finding: Finding) -> bool:
        return all(value in (None, getattr(finding, key)) for key, value in vars(self).items())


def _with_whole_years(given: Any) -> Any:
    """JSON has only text keys. A key that holds a number is a year; one that holds a map is not."""
    if not isinstance(given, Mapping):
        return given
    weights: dict[int | str, Any] = {}
    for key, value in given.items():
        if isinstance(value, Mapping):
            weights[str(key)] = value
        elif str(key).isdecimal() and FIRST_YEAR <= int(key) <= LAST_YEAR:
            weights[int(key)] = value
        else:
            raise ValueError(
                f"{key!r} is not a year from {FIRST_YEAR} to {LAST_YEAR}. Write {{year: weight}} "
                "or {population: {year: weight}}"
            )
    return weights


ByYear = dict[Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)], Share]
YearWeights = Annotated[dict[int | str, Share | ByYear], BeforeValidator(_with_whole_years)]


def weights_of(population: str, year_weights: Mapping[Any, Any]) -> dict[int, float]:
    """One population's weights by year. Its own come before those given for every population."""
    common = {year: weight for year, weight in year_weights.items() if isinstance(year, int)}
    return common | dict(year_weights.get(population, {}))


def unknown_populations(
    year_weights: Mapping[Any, Any], accept: Sequence[Acceptance], populations: Collection[str]
) -> Iterator[str]:
    """A message for each name that the data do not hold, since its setting would do nothing."""
    named = [("mortality_year_weights", key) for key in year_weights if isinstance(key, str)]
    named += [("mortality_accept", each.population) for each in accept if each.population]
    for place, name in named:
        if populations and name not in populations:
            yield f"{place}: the data hold no {name!r}. {suggest(name, sorted(populations))}"
