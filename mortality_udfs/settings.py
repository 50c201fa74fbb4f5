"""The dbt vars, as checked and frozen objects. `configuration.py` builds them from raw values."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt

Year = Annotated[StrictInt, Field(ge=1000, le=2500)]
Age = Annotated[StrictInt, Field(ge=0, le=120)]
Lags = Annotated[StrictInt, Field(ge=0, le=5)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]

MAX_HORIZON = 200
MAX_PATHS = 20_000
DEFAULT_SEED = 1992

DEFAULT_MODELS: dict[str, dict[str, Any]] = {
    "lc": {"method": "lee_carter"},
    "lc_nn": {"method": "lee_carter", "index_model": "neural_net"},
    "acf": {"method": "common_factor"},
    "fdm": {"method": "functional"},
    "random_walk": {"method": "random_walk"},
    "ensemble": {"method": "ensemble"},
}


class Checked(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


class ModelOptions(Checked):
    """One entry of `mortality_models`. docs/settings.md explains each option."""

    method: str = "lee_carter"
    first_year: Year | Literal["auto"] | None = None
    last_year: Year | None = None
    min_age: Age | None = None
    max_age: Age | None = None
    jump_off: Literal["fitted", "observed", "smoothed"] = "fitted"
    index_model: Literal["random_walk", "arima", "neural_net"] | None = None
    arima_order: tuple[Lags, Annotated[StrictInt, Field(ge=0, le=2)], Lags] | None = None
    neural_input: Literal["changes", "levels"] = "changes"
    adjust: Literal["none", "deaths", "life_expectancy", "deaths_by_age"] = "none"
    specific_factor: StrictBool = True
    pooling: Literal["geometric_mean", "counts"] = "geometric_mean"
    components: Annotated[StrictInt, Field(ge=1, le=20)] | Literal["auto"] = 6
    robust: StrictBool = True
    recency: Annotated[float, Field(gt=0, lt=1, strict=True)] | None = None
    monotone_from: Age | None = 65
    clip: Annotated[StrictInt, Field(ge=0, le=20)] = 3
    bootstrap: Annotated[StrictInt, Field(ge=0, le=1000)] = 0
    borrow: StrictBool = True
    members: Annotated[tuple[str, ...], Field(min_length=1)] | None = None


class Backtest(Checked):
    origins: Annotated[tuple[Year, ...], Field(min_length=1, max_length=50)] | None = None
    horizon: Annotated[StrictInt, Field(ge=1, le=MAX_HORIZON)] = 10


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
    year_weights: dict[Annotated[int, Field(ge=1000, le=2500)], Share] = {}
    backtest: Backtest | StrictBool = True
    valuation_year: Year | None = None
    annuity_ages: Annotated[tuple[Age, ...], Field(min_length=1)] = tuple(range(55, 86))
    workers: Annotated[StrictInt, Field(ge=1, le=1024)] | None = None
    dask_address: str | None = None

    @property
    def headline_model(self) -> str:
        """The first ensemble, or else the first model."""
        pooled = (name for name, options in self.models.items() if options.method == "ensemble")
        return next(pooled, next(iter(self.models)))
