"""Reruns, workers and Dask change the work done, and never the results."""

import os
import pickle
import re
import shutil
import signal
import socket
import sys
from dataclasses import replace
from functools import partial
from types import ModuleType

import duckdb
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from mortality_udfs.errors import SettingsError
from mortality_udfs.fitting import plan
from mortality_udfs.settings import Backtest, Settings
from mortality_udfs.warehouse.nodes import backtests
from mortality_udfs.warehouse.publishing import history
from mortality_udfs.warehouse.publishing.published import open_published, table_names
from mortality_udfs.warehouse.quoting import identifier
from mortality_udfs.warehouse.runtime import stored, workers
from tests.projects import build, compute, configure, create, query, tidy
from tests.quick import slow
from tests.support import as_series, simulated

OF_THE_RUN = {*history.TABLES, "annuity_movements", "input_files", "input_issues"}
MODELS = {
    "poisson": {"method": "poisson_lee_carter"},  # The headline, whose refits are the cheapest.
    "lc": {"method": "lee_carter"},
    "acf": {"method": "common_factor"},
    "ensemble": {"method": "ensemble"},
}


def rows(*names):
    series = [(name, sex) for name in names for sex in ("female", "male")]
    return tidy(*(simulated(first_age=55, sex=s, population=n, seed=ord(n)) for n, s in series))


def assert_same_tables(one, other):
    with open_published(one) as first, open_published(other) as second:
        for table in set(table_names(first)) - OF_THE_RUN:
            columns = ", ".join(map(identifier, first.table(table).columns))
            found = (
                each.sql(f"select {columns} from {table} order by all").pl()
                for each in (first, second)
            )
            assert_frame_equal(*found, rel_tol=1e-11, abs_tol=1e-14)


def test_an_incremental_build_equals_a_full_one(tmp_path, cluster):
    """The full builds also shuffle the rows, and run on other workers."""
    kept = create(tmp_path / "kept", rows(*"ABC"), models=MODELS, paths=100, horizon=5, workers=1)
    configure(kept, one_year_var=True, headline={"model": "poisson"}, annuity_ages=[65, 80])
    build(kept)
    assert query(kept, "from annuity_risk").height == 12

    edit = (pl.col("population") == "A") & (pl.col("year") == 2000) & (pl.col("sex") == "male")
    data = rows(*"ABD").with_columns(deaths=pl.col("deaths") * pl.when(edit).then(1.1).otherwise(1))
    data.write_csv(kept / "data" / "rows.csv")
    log = build(kept).stdout
    assert "fit_lee_carter: 3 computed, 3 unchanged" in log
    assert "refit_next_year: 3 computed, 3 unchanged" in log
    assert "fit_common_factor: 2 computed, 1 unchanged" in log

    def full(name, run, **variables):
        folder = create(tmp_path / name, data.sample(fraction=1, shuffle=True, seed=1))
        shutil.copy(kept / "dbt_project.yml", folder)
        configure(folder, **variables)
        run(folder)
        return folder

    assert_same_tables(kept, full("local", compute, workers=2))

    configure(kept, models=MODELS | {"lc": {"method": "lee_carter", "adjust": "deaths"}}, paths=120)
    (kept / "assumptions" / "yield_curves.csv").write_text(
        "curve,term,rate,rate_type\nlow,1,0.01,spot\n"
    )
    log = build(kept).stdout
    assert re.findall(r"(fit_\w+): 0 computed", log).count("fit_ensemble") == 1
    assert "fit_lee_carter: 0 computed" not in log
    assert "refit_next_year: 0 computed" in log
    (kept / "assumptions" / "yield_curves.csv").unlink()
    with duckdb.connect(kept / "mortality_build.duckdb") as tables:
        tables.execute("update life_expectancy set life_expectancy = 1 where year = 2021")
    read = (kept / "target" / "mortality_data" / "cells.arrow").stat().st_mtime_ns
    log = build(kept).stdout
    assert read == (kept / "target" / "mortality_data" / "cells.arrow").stat().st_mtime_ns
    unbuilt = set(re.findall(r"main\.(\w+) \.* ?\[KEPT", log))
    assert {"stg_input", "project_forecasts", "run_backtests", "read_members"} <= unbuilt
    assert not {"price_annuities", "annuity_factors", "life_expectancy"} & unbuilt
    assert "PASS life_tables_grain" in log
    assert_same_tables(kept, full("dask", build, dask_address=cluster.scheduler_address))


@pytest.fixture
@slow
def cluster():
    distributed = pytest.importorskip("distributed")
    how = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with pytest.MonkeyPatch.context() as patch:
        # Streamlit's tests leave their page as __main__, which a new worker would run.
        patch.setitem(sys.modules, "__main__", ModuleType("__main__"))
        with distributed.LocalCluster(n_workers=2, **how) as running:
            yield running


def test_a_killed_worker_loses_nothing(tmp_path, cluster):
    def square(n, marker=tmp_path / "killed"):
        if n == 7 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return n * n

    with workers.runner(Settings(dask_address=cluster.scheduler_address)) as run:
        assert run([partial(square, n) for n in range(20)]) == [n * n for n in range(20)]
    assert (tmp_path / "killed").exists()


@slow
def test_an_unreachable_scheduler_is_a_clear_error():
    pytest.importorskip("distributed")
    with socket.socket() as unused:  # Bound but not listening, so nothing else can answer there.
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with (
            pytest.raises(SettingsError, match="no Dask scheduler answers"),
            workers.connect(address),
        ):
            pass


def test_a_stored_fit_can_hold_only_data():
    with pytest.raises(pickle.UnpicklingError, match="may not hold"):
        stored.loads(pickle.dumps(shutil.copy))


def test_later_years_do_not_change_an_origins_forecasts():
    def forecasts(factor):
        crowd = [
            simulated(first_age=55, sex=s, population=n, seed=ord(n))
            for n in "AB"
            for s in ("female", "male")
        ]
        later = np.where(crowd[0].years > 2010, factor, 1)[:, None]
        series = [
            as_series(replace(s, deaths=s.deaths * later, rates=s.rates * later)) for s in crowd
        ]
        jobs = [
            job
            for model in plan.models(Settings(paths=100))
            for job in backtests.backtest_jobs(model, series, Backtest(origins=(2010,)))
        ]
        found = [row for job in jobs for row in job.rows()]
        return [
            np.array([row[c] for row in found])
            for c in ("forecast_rates", "upper_95", "observed_rates")
        ]

    before, after = forecasts(1), forecasts(2)
    assert before[0].shape == (6 * 4 * 9, 46)
    assert np.array_equal(before[:2], after[:2])
    assert np.allclose(2 * before[2], after[2])
