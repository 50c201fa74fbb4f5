"""The dbt vars as one checked and frozen object. `fitting.configuration` builds it."""

from typing import Annotated, Any

from pydantic import Field, StrictBool, StrictInt

from mortality_udfs.settings.models import DEFAULT_MODELS, ModelOptions
from mortality_udfs.settings.schemes import SchemeOptions
from mortality_udfs.settings.screening import Acceptance, SuspectData, YearWeights
from mortality_udfs.settings.types import Age, Checked, Year

MAX_HORIZON = 200
MAX_PATHS = 20_000
DEFAULT_SEED = 1992


class Backtest(Checked):
    origins: Annotated[tuple[Year, ...], Field(min_length=1, max_length=50)] | None = None
    horizon: Annotated[StrictInt, Field(ge=1, le=MAX_HORIZON)] = 10


class Headline(Checked):
    """What the terminal, dashboard, report and headline tables show. None is the first of a kind."""

    model: str | None = None
    product: str | None = None
    curve: str | None = None
    scenario: str | None = None


class Settings(Checked):
    """Each field is the var `mortality_<field>`."""

    input: str = "files"
    files: dict[str, dict[str, Any]] = {}
    models: Annotated[dict[str, ModelOptions], Field(min_length=1)] = {
        name: ModelOptions(**options) for name, options in DEFAULT_MODELS.items()
    }
    horizon: Annotated[StrictInt, Field(ge=1, le=MAX_HORIZON)] = 50
    paths: Annotated[StrictInt, Field(ge=100, le=MAX_PATHS)] = 1000
    seed: StrictInt = DEFAULT_SEED
    groups: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = {}
    year_weights: YearWeights = {}
    backtest: Backtest | StrictBool = True
    valuation_year: Year | None = None
    annuity_ages: Annotated[tuple[Age, ...], Field(min_length=1)] = tuple(range(55, 86))
    workers: Annotated[StrictInt, Field(ge=1, le=1024)] | None = None
    dask_address: str | None = None
    enabled: StrictBool = True
    publish_target: str | None = None
    suspect_data: SuspectData = "set_aside"
    accept: tuple[Acceptance, ...] = ()
    members: str = "files"
    schemes: dict[str, SchemeOptions] = {}
    headline: Headline = Headline()
    one_year_var: StrictBool = False
    compare_with: Annotated[StrictInt, Field(ge=1)] | None = None
    currency: Annotated[str, Field(min_length=1, max_length=12)] | None = None

    @property
    def headline_model(self) -> str:
        """The chosen model, or else the first ensemble, or else the first model."""
        pooled = (name for name, options in self.models.items() if options.method == "ensemble")
        return self.headline.model or next(pooled, next(iter(self.models)))
