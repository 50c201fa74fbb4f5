"""A valued scheme's published tables, as frames."""

from functools import cached_property
from os import PathLike
from pathlib import Path

import polars as pl

from mortality_udfs.api.checks import warn_of
from mortality_udfs.api.folders import ScratchProject, scratch_project
from mortality_udfs.api.frames import as_variables
from mortality_udfs.api.movements import movements
from mortality_udfs.api.tables import checked_table
from mortality_udfs.api.what_if import Revaluer
from mortality_udfs.errors import SettingsError
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject


class SchemeResult:
    """What `FitResult.value_scheme` returns.

    Each method gives a Polars frame with the columns of the published table of its name.
    """

    def __init__(self, project: InMemoryProject, folder: ScratchProject) -> None:
        self._project = project
        self._folder = folder  # It lasts as long as something holds it.

    def scheme_members(self) -> pl.DataFrame:
        """A summary of the members by status and sex, to set against the administrator's totals.

        Examples
        --------
        >>> scheme.scheme_members()["members"].sum()
        3
        """
        return checked_table(self._project, "scheme_members")

    def scheme_exposures(self) -> pl.DataFrame:
        """Deaths, exposure and expected deaths by sex, factors, year and age.

        Examples
        --------
        >>> scheme.scheme_exposures()["deaths"].sum()
        1.0
        """
        return checked_table(self._project, "scheme_exposures")

    def scheme_experience(self) -> pl.DataFrame:
        """Actual against expected deaths, by lives and by amounts, with intervals and credibility.

        Examples
        --------
        >>> scheme.scheme_experience().filter(weight="lives", dimension="all")["actual"].item()
        1.0
        """
        return checked_table(self._project, "scheme_experience")

    def scheme_parameters(self) -> pl.DataFrame:
        """The log ratios of the scheme's mortality to the reference's, with standard errors.

        Examples
        --------
        >>> scheme.scheme_parameters()["term"].to_list()
        ['female', 'male']
        """
        return checked_table(self._project, "scheme_parameters")

    def scheme_life_tables(self) -> pl.DataFrame:
        """The scheme's own death rates by sex, factors, year and age.

        Examples
        --------
        >>> scheme.scheme_life_tables()["age"].max()
        120
        """
        return checked_table(self._project, "scheme_life_tables")

    def scheme_liabilities(self) -> pl.DataFrame:
        """The liability on each curve and scenario, with its duration, bands and three risks.

        Examples
        --------
        >>> scheme.scheme_liabilities().select("members", "pensions").row(0)
        (2, 21000.0)
        """
        return checked_table(self._project, "scheme_liabilities")

    def scheme_liability_parts(self) -> pl.DataFrame:
        """The liability by status, sex, product and beneficiary.

        Examples
        --------
        >>> scheme.scheme_liability_parts().select("sex", "pensions").rows()
        [('female', 12000.0), ('male', 9000.0)]
        """
        return checked_table(self._project, "scheme_liability_parts")

    def scheme_life_expectancy(self) -> pl.DataFrame:
        """Life expectancy at 65 on the scheme's basis, for members who are now 65 and 45.

        Examples
        --------
        >>> scheme.scheme_life_expectancy().select("sex", "age").rows()
        [('female', 45), ('female', 65), ('male', 45), ('male', 65)]
        """
        return checked_table(self._project, "scheme_life_expectancy")

    def scheme_sensitivities(self) -> pl.DataFrame:
        """The liability with interest or inflation 0.5% lower or higher, or lives a year longer.

        Examples
        --------
        >>> scheme.scheme_sensitivities().filter(sensitivity="discount_up")["change"].item() < 0
        True
        """
        return checked_table(self._project, "scheme_sensitivities")

    def scheme_what_if(self) -> pl.DataFrame:
        """Each year's expected payments under other inflation and mortality.

        Examples
        --------
        >>> scheme.scheme_what_if()["mortality_multiplier"].unique().sort().to_list()
        [0.8, 0.9, 1.0, 1.1, 1.2]
        """
        return checked_table(self._project, "scheme_what_if")

    def what_if(
        self,
        assumptions: str | PathLike[str] | None = None,
        *,
        interest: float | None = None,
        rate_shift: float = 0.0,
        inflation_shift: float = 0.0,
        mortality_multiplier: float = 1.0,
    ) -> pl.DataFrame:
        """The central liability on other assumptions, without reading the members again.

        The study of past deaths keeps the exposures and amounts that `value_scheme` measured.

        Parameters
        ----------
        assumptions
            A folder with other curves, inflation curves, products, scenarios or tables. Each kind
            that it holds replaces the result's, and the other kinds stay.
        interest
            A flat effective yearly rate, in place of the yield curves.
        rate_shift
            Added to every spot rate of interest, such as 0.005 for half a point.
        inflation_shift
            Likewise for inflation.
        mortality_multiplier
            It multiplies every scenario's own.

        Returns
        -------
        The `liability` of each `scheme`, `curve` and `scenario`.

        Examples
        --------
        >>> today = scheme.scheme_liabilities()["liability"].item()
        >>> round(scheme.what_if(rate_shift=-0.005)["liability"].item() / today, 2)
        1.04
        """
        folder, curve = None if assumptions is None else scratch_project(assumptions), None
        if interest is not None:
            folder, curve = (folder or self._folder).with_interest(interest)
        changes = {"rate_shift": rate_shift, "inflation_shift": inflation_shift}
        changes["mortality_multiplier"] = mortality_multiplier
        found = self._revaluer.liabilities(folder, changes)
        return found if curve is None else found.filter(curve=curve)

    @cached_property
    def _revaluer(self) -> Revaluer:
        return Revaluer(self._project)

    def scheme_risk(self) -> pl.DataFrame:
        """The one-year value at risk and its parts, beside the run-off figure and the 20% stress.

        The first call fits the reference's model again on some dozens of drawn years.

        Examples
        --------
        >>> risk = scheme.scheme_risk().row(0, named=True)
        >>> 0 < risk["one_year_var"] < risk["run_off_var"]
        True
        """
        risks = checked_table(self._with_risk, "scheme_risk")
        warn_of(self._with_risk, ["risk_findings"])
        return risks

    @cached_property
    def _with_risk(self) -> InMemoryProject:
        def is_unaffected(model: Path) -> bool:
            is_input = model.stem.startswith("stg_input")
            return is_input or model.parent.name in ("rates", "fits", "schemes")

        variables = as_variables(one_year_var=True)
        return self._project.variant(self._folder.path, variables, is_unaffected)

    def liability_movements(self, since: "SchemeResult") -> pl.DataFrame:
        """The liability from an earlier valuation's to this one's, one cause a step.

        Parameters
        ----------
        since
            The earlier valuation of a scheme of the same name.

        Examples
        --------
        >>> scheme.liability_movements(since=scheme).filter(pl.col("amount") != 0)["step"].to_list()
        ['opening', 'closing']
        """
        return movements("liability_movements", since._project, self._project)

    def scheme_cash_flows(self) -> pl.DataFrame:
        """The expected payments of each year, with bands.

        Examples
        --------
        >>> scheme.scheme_cash_flows().select("year", "expected_payment").row(0)
        (2003, 21000.0)
        """
        return checked_table(self._project, "scheme_cash_flows")

    def headline_liabilities(self) -> pl.DataFrame:
        """The liability on the headline scenario and curve, or at `interest`: one row a scheme.

        Examples
        --------
        >>> scheme.headline_liabilities().select("scheme", "curve", "scenario").rows()
        [('scheme', 'flat_3', 'base')]
        """
        return checked_table(self._project, "headline_liabilities")

    def headline_cash_flows(self) -> pl.DataFrame:
        """The expected payments of each year in the headline scenario, with bands.

        Examples
        --------
        >>> scheme.headline_cash_flows().select("year", "expected_payment").row(0)
        (2003, 21000.0)
        """
        return checked_table(self._project, "headline_cash_flows")

    def member_values(self) -> pl.DataFrame:
        """Each living member's liability. It needs the option `publish_members=True`.

        Examples
        --------
        >>> scheme.member_values()["member"].to_list()
        ['A', 'B']
        """
        schemes = self._project.variables["mortality_schemes"].values()
        if not any(options.get("publish_members") for options in schemes):
            raise SettingsError("member_values needs value_scheme(..., publish_members=True).")
        return checked_table(self._project, "member_values")

    def input_issues(self) -> pl.DataFrame:
        """The warnings and notes on the members, as well as on the data and the assumptions.

        Examples
        --------
        >>> scheme.input_issues().filter(severity="error").height
        0
        """
        return checked_table(self._project, "input_issues")
