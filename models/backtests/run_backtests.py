from mortality_udfs.warehouse import backtests, tables


def model(dbt, session):
    node = tables.node(dbt, session, dbt.ref("stg_settings"))
    return backtests.run_backtests(node, dbt.ref("observed_rates"))
