"""What the Superset dashboard shows. Each query runs on DuckDB and on PostgreSQL.

`{table}` stands for a published table. A plot's `x` and its filters are a key of its query, so
Superset has nothing to add up or average.
"""

from dataclasses import dataclass
from string import Formatter

MONEY, YEARS, FACTOR, SHARE = ",.0f", ".1f", ".2f", ".0%"
FILTERS = ("population", "sex", "age", "scheme")
SERIES = ("population", "sex")
BAND = {"lower_80": "80% band, lower", "upper_80": "80% band, upper"}
IN_TIME = {"observed": "Observed", "forecast": "Forecast", **BAND}
COLOURS = {"Observed": "#454B54", **dict.fromkeys(BAND.values(), "#A9C9E6")}
LINE_COLOUR = "#1F6FB2"


@dataclass(frozen=True)
class Query:
    """`filters` are the dashboard's filters that apply, each a column of the query."""

    title: str
    sql: str
    filters: tuple[str, ...]

    @property
    def tables(self) -> set[str]:
        return {name for _, name, _, _ in Formatter().parse(self.sql) if name}


@dataclass(frozen=True)
class Plot(Query):
    """Columns against `x`. `lines` gives each one's name in the legend."""

    x: str
    lines: dict[str, str]
    axis: str
    format: str


@dataclass(frozen=True)
class Listing(Query):
    """A table. `columns` gives each heading, and for a number its format."""

    columns: dict[str, str | tuple[str, str]]
    order: tuple[str, ...] = ()


Chart = Plot | Listing


def history_and_forecast(table: str, value: str) -> str:
    return f"""select population, sex, age, date, lower_80, upper_80,
    case when not is_forecast then {value} end as observed,
    case when is_forecast then {value} end as forecast
from {{{table}}}"""


def life_expectancy(age: int, at: str) -> Plot:
    sql = f"{history_and_forecast('headline_life_expectancy', 'life_expectancy')} where age = {age}"
    return Plot(f"Period life expectancy at {at}", sql, SERIES, "date", IN_TIME, "Years", YEARS)


BASIS = Listing(
    "The run and the assumptions shown",
    """select run, published_at, model, product, curve, scenario
from {headline} cross join {runs}
where run = (select max(run) from {runs})""",
    (),
    {
        "run": ("Run", "d"),
        "published_at": "Published",
        "model": "Model",
        "product": "Product",
        "curve": "Interest curve",
        "scenario": "Scenario",
    },
)
RATES = Plot(
    "Death rate at the chosen age",
    history_and_forecast("headline_rates", "death_rate"),
    (*SERIES, "age"),
    x="date",
    lines=IN_TIME,
    axis="Deaths per year lived",
    format=".3~p",
)
IMPROVEMENT = Plot(
    "Improvement at the chosen age",
    """select population, sex, age, make_date(year, 1, 1) as date, improvement
from {improvement_rates} inner join {headline} using (model)""",
    (*SERIES, "age"),
    x="date",
    lines={"improvement": "The model's trend"},
    axis="Yearly fall in the death rate",
    format=".1%",
)
ANNUITIES = Plot(
    "Annuity factor by age",
    "select population, sex, age, annuity_factor, lower_80, upper_80 from {headline_annuities}",
    SERIES,
    x="age",
    lines={"annuity_factor": "Annuity factor", **BAND},
    axis="Value of 1 a year",
    format=FACTOR,
)
PRICES = Listing(
    "Annuity factor and cohort life expectancy",
    """select population, sex, age, date, annuity_factor, lower_80, upper_80, life_expectancy
from {headline_annuities}""",
    SERIES,
    {
        "population": "Population",
        "sex": "Sex",
        "age": ("Age", "d"),
        "date": "Valued at",
        "annuity_factor": ("Factor", FACTOR),
        "lower_80": ("80% from", FACTOR),
        "upper_80": ("80% to", FACTOR),
        "life_expectancy": ("Years to live", YEARS),
    },
    ("population", "sex", "age"),
)
LIABILITIES = Listing(
    "Liability",
    """select scheme, date, members, pensions, liability, lower_80, upper_80, duration
from {headline_liabilities}""",
    ("scheme",),
    {
        "scheme": "Scheme",
        "date": "Valued at",
        "members": ("Members", ",d"),
        "pensions": ("Pensions a year", MONEY),
        "liability": ("Liability", MONEY),
        "lower_80": ("80% from", MONEY),
        "upper_80": ("80% to", MONEY),
        "duration": ("Duration (years)", YEARS),
    },
    ("scheme",),
)
CASH_FLOWS = Plot(
    "Payments to members and spouses",
    "select scheme, date, expected_payment, lower_80, upper_80 from {headline_cash_flows}",
    ("scheme",),
    x="date",
    lines={"expected_payment": "Expected", **BAND},
    axis="Paid in the year",
    format=".3~s",
)
MOVEMENTS = Listing(
    "How the liability moved",
    """select scheme, step_order, replace(step, '_', ' ') as step, amount
from {liability_movements} inner join {headline} using (curve, scenario)""",
    ("scheme",),
    {"scheme": "Scheme", "step_order": ("No.", "d"), "step": "Step", "amount": ("Amount", MONEY)},
    ("scheme", "step_order"),
)
BACKTESTS = Listing(
    "Backtests: every model, best first",
    """select population, sex, rank, model, log_mae, life_expectancy_65_mae, coverage_80
from {model_leaderboard}""",
    SERIES,
    {
        "population": "Population",
        "sex": "Sex",
        "rank": ("Rank", "d"),
        "model": "Model",
        "log_mae": ("Error of log rates", ".3f"),
        "life_expectancy_65_mae": ("Error of life expectancy at 65 (years)", FACTOR),
        "coverage_80": ("Inside the 80% band", SHARE),
    },
    ("population", "sex", "rank"),
)
# Not filtered, since a finding about a file or a scheme has no population. As in the
# report, one that may point to a member keeps only its kind.
FINDINGS = Listing(
    "Findings, warnings first",
    """select case severity when 'warning' then 'Look at this' else 'Note' end as kind,
    case when not is_of_members then concat_ws(', ', file, population, sex) end as place,
    case when is_of_members then 'About members: ' || replace(code, '_', ' ') else message end as message
from (
    select *, code in ('scheme_misfit', 'outside_reference') or exists (
        select 1 from {input_files} as files
        where files.kind = 'members' and starts_with(issues.file, files.file)
    ) or exists (
        select 1 from {run_settings} where (cast(settings as json) ->> 'members') = issues.file
    ) as is_of_members
    from {input_issues} as issues
) as findings""",
    (),
    {"kind": "Kind", "place": "Where", "message": "Finding"},
    ("kind", "place", "message"),
)

ROWS: tuple[tuple[int, tuple[Chart, ...]], ...] = (
    (17, (BASIS,)),
    (46, (life_expectancy(65, "65"), life_expectancy(0, "birth"))),
    (46, (RATES, IMPROVEMENT)),
    (46, (ANNUITIES, PRICES)),
    (17, (LIABILITIES,)),
    (52, (CASH_FLOWS, MOVEMENTS)),
    (36, (BACKTESTS,)),
    (56, (FINDINGS,)),
)
"""The page from top to bottom: each row's height in Superset's units of 8 pixels, and its charts."""
