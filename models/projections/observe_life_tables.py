from mortality_udfs.warehouse import forecasts, tables


def model(dbt, session):
    node = tables.node(dbt, session, dbt.ref("stg_settings"))
    return forecasts.observe_life_tables(node, dbt.ref("observed_rates"))
