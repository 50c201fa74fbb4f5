"""A small project with something on every page, and labels that look like HTML and Markdown."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from mortality_udfs.dashboard.panels.basis import HEADINGS
from mortality_udfs.dashboard.queries import Selection
from tests.projects import create, denmark_rows
from tests.warehouse.publishing.rerun import NEW_DATA

MARKUP = "O'Hara **a** <img src=pixel.png> ![b](pixel.png) $sex$ :red[c] `d` </style>"
POPULATION, MODEL, SCHEME, LEVEL = (f"{kind} {MARKUP}" for kind in ("p", "m", "s", "l"))
PRODUCT, CURVE, STRESS = (f"{kind} {MARKUP}" for kind in ("pension", "curve", "stress"))
CURRENCY = "$<b>$kr"
YOUNG = "Under fifty"
"""A population whose ages end too early for a life table, and so for a price."""
OLDEST_MEMBER = {"member": "ID-SECRET-0", "birth_date": date(1897, 3, 17), "pension": 987_654}

WIDTHS = (390, 820, 1024, 1400)
SETTLED = """() => {
    const charts = [...document.querySelectorAll('[data-testid="stVegaLiteChart"]')];
    const widths = (chart) => [chart.querySelector(".marks"), chart.closest(".stElementContainer")]
        .map((element) => element?.getBoundingClientRect().width);
    const title = document.querySelector("h1, h2").getBoundingClientRect();
    const state = JSON.stringify([innerWidth, title, charts.map(widths)]);
    const isSteady = state === window.lastState;
    window.lastState = state;
    return isSteady && charts.map(widths).every(([drawn, room]) => Math.abs(drawn - room) < 8);
}"""
"""The sidebar has stopped sliding, and every chart fills its room."""

ASSUMPTIONS = {
    "annuity_products": {
        "product": ["life_due", PRODUCT, "woolhouse", "linked"],
        "timing": ["due", "immediate", "immediate", "immediate"],
        "payments_per_year": [1, 12, 12, 12],
        "guarantee": [0, 5, 0, 0],
        "start_age": [None, None, 67, 67],
        "fractional": [None, None, "woolhouse", None],
        "index": [None, None, None, "cpi"],
        "cap": [None, None, None, 0.025],
        "revaluation": [None, None, None, "cpi"],
    },
    "inflation_curves": {"index": ["cpi", "cpi"], "term": [1, 30], "rate": [0.03, 0.02]},
    "yield_curves": {
        "curve": ["flat_3", CURVE, CURVE],
        "term": [1, 1, 30],
        "rate": [0.03, 0.01, 0.04],
    },
    "scenarios": {
        "scenario": ["base", STRESS],
        "mortality_multiplier": [1, 0.8],
        "rate_shift": [0, -0.005],
        "inflation_shift": [0, 0.002],
    },
    "joint_products": {
        "product": [PRODUCT],
        "kind": ["member_and_spouse"],
        "first_sex": ["male"],
        "second_sex": ["female"],
        "age_difference": [-3],
        "survivor_share": [0.5],
    },
}


SECOND_RUN = f"""
    {NEW_DATA}
    update scheme_liabilities set liability = if(curve = 'flat_3', 1, 0.9) * liability;
    update discount_factors set spot_rate = spot_rate + 0.005 where curve != 'flat_3' and term = 30;
    insert into liability_movements by name
    select
        scheme, curve, scenario, step, step_order, 1 as opening_run,
        liability * if(curve = 'flat_3', (step in ('opening', 'closing'))::int, share / 0.9) as amount
    from scheme_liabilities, (values
        ('opening', 1, 1), ('deaths', 2, 0), ('mortality', 3, 0.02), ('discount', 4, -0.12),
        ('closing', 5, 0.9)
    ) as steps (step, step_order, share);
    insert into annuity_movements by name
    select
        model, population, sex, product, curve, scenario, age, 1 as opening_run,
        unnest([1, 2, 3]) as step_order,
        unnest(['opening', 'mortality', 'closing']) as step,
        unnest([annuity_factor - 1, 1, annuity_factor]) as amount
    from annuity_factors where basis = 'cohort';
    insert into scheme_risk by name
    select
        scheme, curve, scenario, liability, sd_trend as one_year_var, sd_trend as var_trend,
        0 as var_level, 0 as var_chance, upper_99_5 - liability as run_off_var, liability / 9 as stress_20
    from scheme_liabilities;
    insert into annuity_risk by name
    select
        model, population, sex, product, curve, scenario, age, valuation_year, annuity_factor,
        0.02 as one_year_var, 0.06 as run_off_var, age / 1000 as stress_20
    from annuity_factors where basis = 'cohort' and model = 'ensemble';
"""
"""Each annuity factor is 1 higher. One curve has risen, and the liabilities on it are 10% lower.

The movements and risks are made up, so that every panel has something to draw without another build.
"""


def prepare(folder):
    """Danish adults with ten times the deaths in one cell, and a scheme that publishes its members."""
    rows = denmark_rows().filter(pl.col("year") >= 1990, pl.col("age") >= 30)
    is_wrong = (pl.col("sex") == "female") & (pl.col("year") == 2000) & (pl.col("age") == 70)
    wrong = pl.when(is_wrong).then(10 * pl.col("deaths")).otherwise("deaths")
    adults = rows.with_columns(deaths=wrong, population=pl.lit(POPULATION))
    young = rows.filter(pl.col("age") < 50, sex="male").with_columns(population=pl.lit(YOUNG))
    scheme = {"reference": POPULATION, "factors": ["region"], "publish_members": True}
    create(
        folder,
        pl.concat([adults, young]),
        models={"ensemble": {"method": "ensemble"}, MODEL: {"method": "apc", "max_age": 95}},
        schemes={SCHEME: scheme | {"study_end": "2009-12-31"}},
        currency=CURRENCY,
        paths=100,
        horizon=10,
        backtest=False,
        annuity_ages=[60, 65, 70],
    )
    for name, columns in ASSUMPTIONS.items():
        pl.DataFrame(columns, strict=False).write_csv(folder / "assumptions" / f"{name}.csv")
    (folder / "members").mkdir(exist_ok=True)
    members().write_csv(folder / "members" / "staff.csv")


def members(count=600):
    random = np.random.default_rng(1)
    entry = date(2000, 1, 1)
    rows = [OLDEST_MEMBER | {"status": "alive", "exit_date": None}]
    for n in range(1, count):
        lifetime = int(random.exponential(25 * 365))
        died = lifetime < 3650
        rows.append(
            {
                "member": f"ID-SECRET-{n}",
                "birth_date": date(1920, 1, 1) + timedelta(int(random.integers(20 * 365))),
                "pension": int(random.integers(20_000, 200_000)),
                "status": "dead" if died else "alive",
                "exit_date": entry + timedelta(lifetime + 1) if died else None,
            }
        )
    return pl.DataFrame(rows).with_columns(
        scheme=pl.lit(SCHEME),
        entry_date=entry,
        sex=pl.Series(random.choice(["female", "male"], count)),
        region=pl.Series(random.choice(["north", LEVEL], count)),
    )


def selected(connection, **values):
    """A selection of what a page first shows at 65, and then of `values`."""
    run = Selection(connection, {})
    defaults = {kind: run.words.default(kind) for kind in HEADINGS}
    return run.where(**defaults, sex="female", annuity_age=65).where(**values)


def unreadable(page):
    """What layout.js finds in a browser's page at each width, once its charts have been redrawn."""
    script, found = Path(__file__).with_name("layout.js").read_text(encoding="utf-8"), {}
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function(SETTLED, polling=100)
        if faults := page.evaluate(script):
            found[width] = faults
    return found
