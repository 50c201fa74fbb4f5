from mortality_udfs.warehouse.nodes import forecasts
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    dbt.config(materialized="kept_table")
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    return forecasts.observe_life_tables(node, dbt.ref("mortality", "screened_rates"))
