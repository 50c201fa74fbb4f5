"""How often a scheme's bands hold what it goes on to pay, in simulated schemes.

    python -m benchmarks.scheme_coverage [SCHEMES_OF_EACH_SIZE]

Each scheme has its own true mortality, which is not drawn from the fit's prior and in which larger
pensions live longer. Its ten years of experience go through the package's own models. Ten outcomes
are then simulated apart from them, each with a new future for the nation and new lifetimes.

In the last rows the national data end 5 or 15 years before the study does. Each scheme then has a
past of its own, drawn from the model, which its deaths follow and its one outcome continues.
"""

import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measuring import DENMARK
from mortality_udfs.forecast.single_ages import single_age_rates
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.scheme import simulation
from mortality_udfs.scheme.basis import fade
from mortality_udfs.warehouse.runtime import stored
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject

SIZES = (500, 5_000, 50_000)
LOG_RATIOS, WEALTH_EFFECT = (-0.6, 0.4), -0.15
STUDY, FUTURE, INTEREST = range(2003, 2013), range(2013, 2075), 0.03
MEMBERS_AT_ONCE, SCHEMES_AT_ONCE = 500_000, 20
OUTCOMES = 10
YEARS_EARLY, EARLY_SIZE = (5, 15), 5_000
SEXES = ("female", "male")
VARIABLES = {
    "mortality_input": "nation",
    "mortality_members": "members",
    "mortality_models": {"lc": {"method": "lee_carter"}},
    "mortality_paths": 400,
    "mortality_workers": 1,
}


def observed_rates():
    rows = pl.read_csv(DENMARK, infer_schema_length=None).filter(pl.col("year") >= STUDY.start)
    rows = rows.sort("year", "age").with_columns(rate=pl.col("deaths") / pl.col("exposure"))
    return {sex: rows.filter(sex=sex)["rate"].to_numpy().reshape(len(STUDY), -1) for sex in SEXES}


def national_futures(project, seed, years=FUTURE, paths=OUTCOMES):
    """Paths of each sex's rates that the valuation has not seen, (sexes, years, ages, paths)."""
    states = project.relation("fits").order("sex").select("state").fetchall()
    streams = RandomStreams(paths, seed, ("outcome",), stratify=False)
    return np.array(
        [
            np.concatenate([m for _, m in single_age_rates(stored.loads(state), years, streams)])
            for (state,) in states
        ]
    )


def outcome(members, log_ratio, rates, random):
    """The present value of the yearly pensions that the living members go on to draw."""
    living = members.filter(status="alive")
    pension, sex = living["pension"].to_numpy(), (living["sex"] == "male").to_numpy().astype(int)
    age = (date(FUTURE.start, 1, 1) - living["birth_date"]).dt.total_days().to_numpy() / 365.25
    wealth = np.log(pension / simulation.MEDIAN_PENSION) / simulation.PENSION_LOG_SD
    ratio, faded = log_ratio + WEALTH_EFFECT * wealth, fade(np.arange(121))
    total, alive = 0.0, np.arange(len(living))
    for year in range(len(FUTURE)):
        total += pension[alive].sum() / (1 + INTEREST) ** year
        whole, part = np.divmod(age[alive] + year, 1)
        hazard = 0
        for later, share in ((0, 1 - part), (1, part)):  # before and after the birthday
            x = np.minimum(whole.astype(int) + later, 120)
            hazard = hazard + share * rates[sex[alive], year, x] * np.exp(faded[x] * ratio[alive])
        alive = alive[(random.exponential(size=len(alive)) > hazard) & (whole < 120)]
    return total


def trials(size, count, folder):
    """Each scheme's row of scheme_liabilities, once with each of its outcomes."""
    nation, rates = pl.read_csv(DENMARK, infer_schema_length=None).to_arrow(), observed_rates()
    random, step = np.random.default_rng(size), min(SCHEMES_AT_ONCE, MEMBERS_AT_ONCE // size)
    for first in range(0, count, step):
        truths = {
            str(n): random.uniform(*LOG_RATIOS) for n in range(first, min(first + step, count))
        }
        schemes = {
            name: simulation.simulate_members(
                size, rates, STUDY.start, truth, random, WEALTH_EFFECT
            )
            for name, truth in truths.items()
        }
        members = pl.concat(
            rows.with_columns(scheme=pl.lit(name)) for name, rows in schemes.items()
        )
        frames = {"nation": nation, "members": members.to_arrow()}
        project = InMemoryProject(folder, VARIABLES | {"mortality_seed": first}, frames)
        for row in project.table("scheme_liabilities").to_dicts():
            name = row["scheme"]
            futures = national_futures(project, size + int(name))
            for future in np.moveaxis(futures, -1, 0):
                yield row | {"outcome": outcome(schemes[name], truths[name], future, random)}


def early_trials(years_early, count, folder):
    """As `trials`, where the nation's last years have not been published."""
    nation = pl.read_csv(DENMARK, infer_schema_length=None).filter(
        pl.col("year") < STUDY.stop - years_early
    )
    fitted = InMemoryProject(folder, VARIABLES, {"nation": nation.to_arrow()})
    unknown = range(max(STUDY.start, STUDY.stop - years_early), FUTURE.stop)
    worlds = national_futures(fitted, years_early, unknown, count)
    known, random = observed_rates(), np.random.default_rng(years_early)
    fitted.relation("observe_life_tables")
    for first in range(0, count, SCHEMES_AT_ONCE):
        schemes, outcomes = [], {}
        for n in range(first, min(first + SCHEMES_AT_ONCE, count)):
            past, future = np.split(worlds[..., n], [STUDY.stop - unknown.start], axis=1)
            rates = {}
            for sex, drawn in zip(SEXES, past, strict=True):
                earlier = known[sex][: len(STUDY) - len(drawn)]
                rates[sex] = np.vstack([earlier, drawn[:, : earlier.shape[1]]])
            truth = random.uniform(*LOG_RATIOS)
            members = simulation.simulate_members(
                EARLY_SIZE, rates, STUDY.start, truth, random, WEALTH_EFFECT
            )
            schemes.append(members.with_columns(scheme=pl.lit(str(n))))
            outcomes[str(n)] = outcome(members, truth, future, random)
        project = fitted.variant(
            folder,
            {"mortality_seed": first},
            lambda file: file.stem.startswith(("stg_input", "input_rates", "observe", "fit")),
            {"members": pl.concat(schemes).to_arrow()},
        )
        for row in project.table("scheme_liabilities").to_dicts():
            yield row | {"outcome": outcomes[row["scheme"]]}


def main(count):
    print("members  schemes  in 80%  (s.e.) in 95%  mean error  sd: trend  estimation  chance")
    with tempfile.TemporaryDirectory() as folder:
        cases = {f"{size:,}": trials(size, count, Path(folder)) for size in SIZES}
        cases |= {f"{n} early": early_trials(n, 4 * count, Path(folder)) for n in YEARS_EARLY}
        for name, found in cases.items():
            rows = pl.DataFrame(found)
            schemes = rows["scheme"].n_unique()
            held = [
                rows["outcome"].is_between(rows[f"lower_{n}"], rows[f"upper_{n}"]).mean()
                for n in (80, 95)
            ]
            is_held = pl.col("outcome").is_between(pl.col("lower_80"), pl.col("upper_80"))
            spread = rows.group_by("scheme").agg(is_held.mean())["outcome"].std() / schemes**0.5
            error = (rows["liability"] / rows["outcome"] - 1).mean()
            sds = [
                (rows[f"sd_{risk}"] / rows["liability"]).mean()
                for risk in ("trend", "estimation", "chance")
            ]
            print(
                f"{name:>8}{schemes:>8}{held[0]:>8.1%}{spread:>7.1%}{held[1]:>8.1%}{error:>+12.2%}"
                + "".join(f"{sd:>11.1%}" for sd in sds),
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
