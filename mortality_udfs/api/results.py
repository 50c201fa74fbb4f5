"""A fitted model's published tables, as frames."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from mortality_udfs.api.checks import API_FRAMES, warn_of
from mortality_udfs.api.folders import ScratchProject
from mortality_udfs.api.frames import as_variables, to_arrow
from mortality_udfs.api.movements import movements
from mortality_udfs.api.schemes import SchemeResult
from mortality_udfs.api.tables import checked_table
from mortality_udfs.forecast.paths import model_streams, simulated_log_rates
from mortality_udfs.settings import Settings
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from mortality_udfs.warehouse.runtime.tables import read_fits


class FitResult:
    """What `fit_model` returns.

    Each method gives a Polars frame with the columns of the published table of its name, and the
    values that a build gives. A table is computed when it is first asked for, and nothing is
    fitted twice. An argument that is left out takes the setting given to `fit_model`, or else the
    default.
    """

    def __init__(self, project: InMemoryProject, folder: ScratchProject) -> None:
        self._project, self._folder = project, folder
        self._variants: dict[str, InMemoryProject] = {"{}": project}

    def __repr__(self) -> str:
        fits = self._project.relation("fits").filter("status = 'ok'")
        return (
            f"FitResult({', '.join(self._project.variables['mortality_models'])}: {len(fits)} fits)"
        )

    def table(self, name: str) -> pl.DataFrame:
        """Any published table, apart from those of the run history.

        Parameters
        ----------
        name
            A table's name, such as `improvement_rates` or `joint_annuity_factors`.

        Examples
        --------
        >>> result.table("index_models")["kind"].to_list()
        ['random_walk', 'random_walk']
        """
        return checked_table(self._project, name)

    def fit_summary(self) -> pl.DataFrame:
        """Each series' status, years, notes and in-sample errors.

        Examples
        --------
        >>> result.fit_summary()["status"].to_list()
        ['ok', 'ok']
        """
        return self.table("fit_summary")

    def input_issues(self) -> pl.DataFrame:
        """The warnings and notes on the data, the assumptions and the fits.

        Examples
        --------
        >>> result.input_issues().filter(severity="warning")["code"].to_list()
        ['old_valuation_year']
        """
        return self.table("input_issues")

    def age_parameters(self) -> pl.DataFrame:
        """a_x and b_x, for each component and age. An ensemble has none.

        Examples
        --------
        >>> round(result.age_parameters().filter(sex="male")["b_x"].sum(), 9)
        1.0
        """
        return self.table("age_parameters")

    def period_indices(self, horizon: int | None = None) -> pl.DataFrame:
        """k_t in the fitted years, and with bands in the forecast. An ensemble has none.

        Parameters
        ----------
        horizon
            The number of years to forecast.

        Examples
        --------
        >>> result.period_indices(horizon=5).filter("is_forecast")["year"].max()
        2007
        """
        return checked_table(self._with(horizon=horizon), "period_indices")

    def forecast_rates(self, horizon: int | None = None) -> pl.DataFrame:
        """Central death rates at the fitted ages, with bands.

        Parameters
        ----------
        horizon
            The number of years to forecast.

        Examples
        --------
        >>> result.forecast_rates(horizon=5).select("year", "age").row(-1)
        (2007, 99)
        """
        return checked_table(self._with(horizon=horizon), "forecast_rates")

    def life_tables(self, horizon: int | None = None) -> pl.DataFrame:
        """Period life tables at single ages to 120. The model `observed` is history.

        Parameters
        ----------
        horizon
            The least number of years to forecast. The tables run on until the annuitants have died.

        Examples
        --------
        >>> result.life_tables().filter(year=2010, age=120)["death_probability"].unique().item()
        1.0
        """
        return checked_table(self._with(horizon=horizon), "life_tables")

    def life_expectancy(self, horizon: int | None = None) -> pl.DataFrame:
        """Period and cohort life expectancy at the first age and at 65, with bands.

        Parameters
        ----------
        horizon
            The number of years to forecast.

        Examples
        --------
        >>> table = result.life_expectancy(horizon=5).filter(model="lee_carter")
        >>> round(table.filter(sex="male", basis="period", year=2003, age=65)["life_expectancy"][0])
        15
        """
        return checked_table(self._with(horizon=horizon), "life_expectancy")

    def annuity_factors(
        self,
        interest: float | None = None,
        ages: Iterable[int] | None = None,
        valuation_year: int | None = None,
    ) -> pl.DataFrame:
        """Single-life annuity values on the period and the cohort basis, with bands.

        Parameters
        ----------
        interest
            A flat effective yearly rate, such as 0.03, in place of the assumptions' yield curves.
        ages
            The lives' ages at valuation.
        valuation_year
            The annuities are valued on its 1 January.

        Examples
        --------
        >>> prices = result.annuity_factors(interest=0.03, ages=[65])
        >>> round(prices.filter(sex="male", basis="cohort")["annuity_factor"].item(), 1)
        12.3
        """
        settings = {"annuity_ages": ages, "valuation_year": valuation_year}
        if interest is None:
            return _priced(self._with(**settings))
        folder, variables, on_curve = self._at_interest(interest, **settings)
        return _priced(self._project.variant(folder.path, variables, _is_fitting)).filter(on_curve)

    def annuity_risk(
        self,
        interest: float | None = None,
        ages: Iterable[int] | None = None,
        valuation_year: int | None = None,
    ) -> pl.DataFrame:
        """The one-year value at risk of annuities, beside the run-off figure and the 20% stress.

        The first call fits the headline model again on some dozens of drawn years.

        Parameters
        ----------
        interest
            A flat effective yearly rate, such as 0.03, in place of the assumptions' yield curves.
        ages
            The lives' ages at valuation.
        valuation_year
            The annuities are valued on its 1 January.

        Examples
        --------
        >>> men = result.annuity_risk(interest=0.03, ages=[70]).filter(sex="male")
        >>> 0 < men["one_year_var"].item() < men["run_off_var"].item()
        True
        """
        refitted = self._with(one_year_var=True)
        refitted.relation("refit_next_year")
        folder, variables, on_curve = self._at_interest(
            interest, annuity_ages=ages, valuation_year=valuation_year
        )
        project = refitted.variant(folder.path, variables, _is_refitting)
        risks = checked_table(project, "annuity_risk")
        warn_of(project, ("stg_assumption_findings", "price_findings", "risk_findings"))
        return risks.filter(on_curve)

    def annuity_movements(self, since: "FitResult") -> pl.DataFrame:
        """Each cohort annuity factor from an earlier result's to this one's, one cause a step.

        Parameters
        ----------
        since
            The earlier result. Factors are matched by the names of their models and assumptions.

        Examples
        --------
        >>> steps = result.annuity_movements(since=result).filter(sex="male", age=65)
        >>> steps["step"].to_list()
        ['opening', 'time', 'mortality', 'discount', 'inflation', 'terms', 'closing']
        """
        return movements("annuity_movements", since._project, self._project)

    def headline_annuities(self) -> pl.DataFrame:
        """Cohort annuity values on the setting `headline`: one row for each series and age.

        Examples
        --------
        >>> round(result.headline_annuities().filter(sex="male", age=65)["annuity_factor"].item(), 1)
        12.3
        """
        return _priced(self._project, "headline_annuities")

    def headline_life_expectancy(self) -> pl.DataFrame:
        """Period life expectancy: history, then the headline model's forecast.

        Examples
        --------
        >>> result.headline_life_expectancy().filter("is_forecast")["year"].min()
        2003
        """
        return self.table("headline_life_expectancy").sort("population", "sex", "age", "year")

    def headline_rates(self) -> pl.DataFrame:
        """Central death rates: history, then the headline model's forecast.

        Examples
        --------
        >>> result.headline_rates().filter(sex="male", age=65, year=2002)["model"].item()
        'observed'
        """
        return self.table("headline_rates").sort("population", "sex", "age", "year")

    def backtest_errors(
        self, origins: Iterable[int] | None = None, horizon: int | None = None
    ) -> pl.DataFrame:
        """Errors of forecasts made from past years, by origin, horizon and measure.

        Parameters
        ----------
        origins
            The last years of the shortened fits.
        horizon
            The number of years to forecast from each.

        Examples
        --------
        >>> errors = result.backtest_errors(origins=[2002], horizon=3)
        >>> errors.filter(sex="male", measure="log_mae")["horizon"].to_list()
        [1, 2, 3]
        """
        given = {"origins": origins, "horizon": horizon}
        design = {name: value for name, value in given.items() if value is not None}
        earlier = self._project.variables.get("mortality_backtest")
        if design and isinstance(earlier, dict):
            design = earlier | design
        return checked_table(self._with(backtest=design or None), "backtest_errors")

    def simulate(self, paths: int | None = None, horizon: int | None = None) -> pl.DataFrame:
        """The simulated death rates from which the bands of `forecast_rates` are taken.

        Parameters
        ----------
        paths
            The number of paths, from 100 to 20,000.
        horizon
            The number of years to forecast.

        Returns
        -------
        A row for each `model`, `population`, `sex`, `year`, `age` and `path`, with its `death_rate`.
        A path's number means the same future for both sexes of a coherent model.

        Examples
        --------
        >>> result.simulate(paths=100, horizon=2).shape
        (40000, 7)
        """
        project = self._with(paths=paths, horizon=horizon)
        settings = Settings(**json.loads(project.table("stg_settings")["given"].item()))
        parts = []
        for fit in read_fits(project.connection, project.relation("fits")):
            forecaster = fit.load()
            surface = forecaster.surface
            years = range(surface.last_year + 1, surface.last_year + 1 + settings.horizon)
            streams = model_streams(settings.seed, fit.model, settings.paths)
            for block, log_rates in simulated_log_rates(forecaster, years, streams):
                keys = np.meshgrid(block, surface.ages, range(1, settings.paths + 1), indexing="ij")
                year, age, path = (key.ravel().astype(np.int32) for key in keys)
                labels = [pl.lit(value).alias(name) for name, value in fit.key.items()]
                rates = np.exp(log_rates, dtype=float).ravel()
                parts.append(pl.select(labels, year=year, age=age, path=path, death_rate=rates))
        return pl.concat(parts)

    def value_scheme(
        self, members: Any, name: str = "scheme", interest: float | None = None, **options: Any
    ) -> SchemeResult:
        """Measure a scheme's deaths against this model's population, and value its pensions.

        Parameters
        ----------
        members
            A Polars, pandas or Arrow frame with the columns of a member file.
        name
            The scheme's name, unless the frame has a column `scheme`.
        interest
            A flat effective yearly rate, which is added to any yield curves in the assumptions.
        **options
            The options of an entry of `mortality_schemes`, such as `reference`, `study_end`,
            `valuation_date` or `factors`. They hold for every scheme in the frame.

        Returns
        -------
        A `SchemeResult`. Whatever deserves a look is also a `MortalityWarning`.

        Examples
        --------
        >>> members = pl.DataFrame({
        ...     "member": ["A", "B", "C"],
        ...     "sex": ["female", "male", "male"],
        ...     "birth_date": ["1935-04-12", "1930-11-03", "1925-06-30"],
        ...     "entry_date": ["1998-01-01", "1998-01-01", "1998-01-01"],
        ...     "exit_date": [None, None, "2001-02-17"],
        ...     "status": ["alive", "alive", "dead"],
        ...     "pension": [12000, 9000, 7000],
        ... })
        >>> scheme = result.value_scheme(members, study_end="2002-12-31", publish_members=True)
        >>> scheme.scheme_liabilities().select("scheme", "curve", "members").row(0)
        ('scheme', 'flat_3', 2)
        """
        rows = to_arrow(members, "members")
        names = [name]
        if "scheme" in rows.column_names:
            names = [str(each).strip() for each in rows["scheme"].drop_null().unique().to_pylist()]
        schemes = dict.fromkeys(names, options)
        folder, variables, _ = self._at_interest(interest, members=name, schemes=schemes)
        project = self._project.variant(folder.path, variables, _is_fitting, {name: rows})
        project.relation("member_exposures")  # Stops at an error in the members.
        warn_of(project, ("stg_assumption_findings", "scheme_findings"))
        return SchemeResult(project, folder)

    def _at_interest(
        self, interest: float | None, **settings: Any
    ) -> tuple[ScratchProject, dict[str, Any], pl.Expr]:
        """The folder and vars for an `interest` argument and `settings`, and a filter for its rows.

        A rate that is given becomes one more curve, and the headline's.
        """
        if interest is None:
            return self._folder, as_variables(**settings), pl.lit(True)
        folder, curve = self._folder.with_interest(interest)
        headline = (self._project.variables.get("mortality_headline") or {}) | {"curve": curve}
        return folder, as_variables(**settings, headline=headline), pl.col("curve") == curve

    def _with(self, **settings: Any) -> InMemoryProject:
        """The project with these settings changed, on the same fits."""
        variables = as_variables(**settings)
        key = repr(variables)
        if key not in self._variants:
            self._variants[key] = self._project.variant(self._folder.path, variables, _is_fitting)
        return self._variants[key]


def _is_fitting(model: Path) -> bool:
    """Whether the dbt model in this file leads to the fits, which no later argument changes."""
    return model.parent.name in ("rates", "fits") or model.stem.startswith("stg_input")


def _is_refitting(model: Path) -> bool:
    return _is_fitting(model) or model.stem == "refit_next_year"


def _priced(project: InMemoryProject, table: str = "annuity_factors") -> pl.DataFrame:
    prices = checked_table(project, table)
    warn_of(project, ("stg_assumption_findings", "price_findings"), API_FRAMES + 1)
    return prices
