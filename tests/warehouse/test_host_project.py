"""The real package in a host project that has its own schemas, aliases, targets and names.

dbt is slow to start, so the commands run once, in `play`, and each test looks at one moment.
"""

import json
import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import duckdb
import pytest
import yaml

from mortality_udfs import __version__
from mortality_udfs.warehouse.runtime.code import code_hash
from mortality_udfs.warehouse.runtime.package import package_files
from tests.once import made_once
from tests.projects import dbt, denmark_rows, query, run
from tests.quick import slow
from tests.support import ROOT

PLUGIN = [{"module": "mortality_udfs.warehouse.plugin", "alias": "mortality"}]
OUTPUTS = {
    "prod": {"type": "duckdb", "path": "wh.duckdb", "schema": "prod", "plugins": PLUGIN},
    "dev": {"type": "duckdb", "path": "wh.duckdb", "schema": "dev", "plugins": PLUGIN},
    "no_plugin": {"type": "duckdb", "path": "bare.duckdb"},
}
SETTINGS = """
    mortality_models: {lc: {method: lee_carter}}
    mortality_backtest: false
    mortality_paths: 100
    mortality_horizon: 5
    mortality_workers: 1
    mortality_files:
      assumptions/curve.csv: {date: 2012-12-31, rate_type: par, coupons_per_year: 2}
"""
FILES = {
    "profiles.yml": yaml.safe_dump({"host": {"target": "prod", "outputs": OUTPUTS}}),
    "packages.yml": "packages: [{local: dbt_packages/mortality}]",
    "assumptions/curve.csv": "Date,1 Yr,10 Yr\n12/31/2012,3.0,3.0\n12/28/2012,9.0,9.0\n",
    "macros/own.sql": """
        {% macro generate_alias_name(alias, node) -%}
            {{ 'm_' if node.package_name == 'mortality' and node.resource_type == 'model' }}{{ node.name }}
        {%- endmacro %}
        {% macro text_literal(text) %} not a literal {% endmacro %}
        {% test finite(model) %} select 1 {% endtest %}
    """,
    "models/observed_rates.sql": "select 'nothing like ours' as note",
    "models/input_rates.sql": "select 'nor this' as note",
    "models/prices.sql": """
        {{ config(materialized='table', tags=['published'], schema='bi') }}
        {{ config(enabled=var('mortality_enabled', true)) }}
        select
            sex,
            {{ mortality.sql_macro('annuity_factor') }}('Denmark', sex, 65, 0.03) as factor,
            (
                select count(*)
                from {{ mortality.sql_macro('cohort_life_table') }}('Denmark', 'male', 1948)
            ) as ages
        from {{ ref('mortality', 'fit_summary') }}
    """,
}
FACTOR = "select annuity_factor('Denmark', 'male', 65, 0.03)"


@dataclass
class Moment:
    """A command's outcome, and a copy of the project as the command left it."""

    code: int
    text: str
    folder: Path

    def statuses(self):
        results = json.loads((self.folder / "target" / "run_results.json").read_text())["results"]
        return {result["unique_id"]: result["status"] for result in results}

    def manifest(self):
        return json.loads((self.folder / "target" / "manifest.json").read_text())

    def built(self, sql):
        with duckdb.connect(self.folder / "wh.duckdb", read_only=True) as connection:
            return connection.sql(sql).fetchall()


def configure(host, **variables):
    project = {
        "name": "pensions",
        "profile": "host",
        "flags": {"send_anonymous_usage_stats": False, "use_colors": False},
        "models": {"mortality": {"+schema": "longevity"}},
        "vars": yaml.safe_load(SETTINGS) | variables,
    }
    (host / "dbt_project.yml").write_text(yaml.safe_dump(project))


@slow
def play(root):
    host, moments = root / "host", {}
    for name, text in FILES.items():
        (host / name).parent.mkdir(parents=True, exist_ok=True)
        (host / name).write_text(text)
    for name in package_files(ROOT):
        (host / "dbt_packages" / "mortality" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, host / "dbt_packages" / "mortality" / name)
    (host / "data").mkdir()
    danes = denmark_rows().filter(denmark_rows()["age"] >= 55)

    def step(name, command):
        program, *arguments = command.split()
        done = (dbt if program == "dbt" else partial(run, program))(
            *arguments, cwd=host, check=False
        )
        skipped = shutil.ignore_patterns("dbt_packages", "compiled", "run")
        copy = shutil.copytree(host, root / name, ignore=skipped)
        moments[name] = done.returncode, done.stdout, str(copy)

    configure(host, mortality_enabled=False)
    step("disabled", "dbt build")
    configure(host, pensions={"mortality_seed": 7})
    step("scoped", "dbt build")
    configure(host)
    step("docs", "dbt docs generate --target no_plugin")

    danes.with_columns(deaths=-danes["deaths"]).write_csv(host / "data" / "danes.csv")
    step("bad_file", "dbt build")
    danes.write_csv(host / "data" / "danes.csv")
    step("retry", "dbt retry")
    step("publish", "mortality publish")

    danes.with_columns(deaths=danes["deaths"] * 2).write_csv(host / "data" / "danes.csv")
    step("dev", "mortality build --target dev")
    configure(host, mortality_publish_target="prod")
    step("dev_apart", "mortality publish --target dev")
    step("prod_again", "mortality publish --target prod")
    step("empty", "dbt build --empty --target dev")
    return moments


@pytest.fixture(scope="module")
def moments(tmp_path_factory):
    def make(root):
        (root / "moments").write_text(json.dumps(play(root)))

    played = json.loads((made_once(tmp_path_factory, "host", make) / "moments").read_text())
    return {name: Moment(code, text, Path(copy)) for name, (code, text, copy) in played.items()}


def succeeded(moment):
    assert moment.code == 0, moment.text[-4000:]
    assert "Traceback" not in moment.text
    return moment


def test_the_package_can_be_switched_off(moments):
    disabled = succeeded(moments["disabled"])
    ran = {node for node in disabled.statuses() if not node.startswith("operation")}
    assert ran == {"model.pensions.observed_rates", "model.pensions.input_rates"}
    assert disabled.built("select count(*) from duckdb_tables()") == [(0,)]
    warnings = [line for line in disabled.text.splitlines() if "WARNING" in line]
    # dbt remarks on the model that shares a name with ours, even on a disabled test.
    assert all("model.pensions.observed_rates" in line for line in warnings)


def test_a_var_under_the_hosts_name_stops_the_build(moments):
    scoped = moments["scoped"]
    assert scoped.code != 0
    assert "The var mortality_seed is under `pensions:`" in scoped.text
    assert "Traceback" not in scoped.text


def test_docs_need_no_plugin_and_describe_the_package(moments):
    manifest = succeeded(moments["docs"]).manifest()
    assert "annuity_factors" in manifest["docs"]["doc.mortality.__mortality__"]["block_contents"]
    assert manifest["macros"]["macro.mortality.sql_macro"]["description"]


def test_nothing_of_the_hosts_takes_the_place_of_ours(moments):
    manifest = succeeded(moments["retry"]).manifest()
    for name, node in {**manifest["nodes"], **manifest["exposures"]}.items():
        if node["package_name"] == "mortality":
            assert '"prod"."observed_rates"' not in (node.get("compiled_code") or ""), name
            assert not [m for m in node["depends_on"]["macros"] if ".pensions." in m], name
            if node["resource_type"] != "test":
                assert not [n for n in node["depends_on"].get("nodes", []) if ".pensions." in n], (
                    name
                )
    published = succeeded(moments["publish"]).folder
    assert query(published, "select distinct population from observed_rates").item() == "Denmark"


def test_a_retry_reads_the_mended_file_and_can_be_published(moments):
    assert moments["bad_file"].code == 1
    assert "danes.csv" in moments["bad_file"].text
    assert "Traceback" not in moments["bad_file"].text
    succeeded(moments["retry"])
    published = succeeded(moments["publish"]).folder
    assert query(published, "select min(deaths) from observed_rates").item() > 0


def test_an_unquoted_date_picks_its_curve(moments):
    published = succeeded(moments["publish"]).folder
    factor = query(published, "select discount_factor from discount_factors where term = 1").item()
    assert factor == pytest.approx(1 / 1.015**2)


def test_tables_are_published_by_name_and_by_alias(moments):
    published = succeeded(moments["publish"]).folder
    [(built,)] = moments["publish"].built("select count(*) from prod_longevity.m_annuity_factors")
    for table in ("annuity_factors", "m_annuity_factors", "annuity_history"):
        assert query(published, f"select count(*) from {table}").item() == built > 0


def test_a_hosts_model_calls_the_same_macros(moments):
    published = succeeded(moments["publish"]).folder
    factor, ages = query(published, "select factor, ages from prices where sex = 'male'").row(0)
    assert factor == pytest.approx(query(published, FACTOR).item(), rel=1e-12)
    assert 13 < factor < 15
    assert ages > 50


def test_another_target_does_not_replace_the_published_run(moments):
    dev, before = moments["dev"], moments["publish"]
    assert dev.code == 3, dev.text[-4000:]
    assert "`mortality_publish_target: prod`" in dev.text
    assert query(dev.folder, FACTOR).equals(query(before.folder, FACTOR))
    assert [run.name for run in (dev.folder / "history").glob("0*")] == ["000001"]


def test_with_an_owner_each_target_publishes_its_own_build(moments):
    succeeded(moments["dev_apart"])
    prod = succeeded(moments["prod_again"]).folder
    dev = prod / "other_targets" / "dev"
    runs = "select run, target, version, code_hash from runs"
    assert query(prod, runs).rows() == [(1, "prod", __version__, code_hash())]
    assert query(dev, runs).rows() == [(1, "dev", __version__, code_hash())]
    assert query(prod, FACTOR).equals(query(moments["publish"].folder, FACTOR))
    assert query(dev, FACTOR).item() < query(prod, FACTOR).item() - 2


def test_an_empty_build_passes_with_every_model(moments):
    empty = succeeded(moments["empty"])
    built = {node.split(".")[-1] for node in empty.statuses() if node.startswith("model.mortality")}
    enabled = empty.manifest()["nodes"].values()
    ours = [node for node in enabled if node["unique_id"].startswith("model.mortality")]
    assert built == {n["name"] for n in ours if n["config"]["materialized"] != "ephemeral"}
    assert len(built) > 60
    assert empty.built("select count(*) from dev_longevity.m_annuity_factors") == [(0,)]
