from mortality_udfs.warehouse.nodes import screening
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    dbt.config(materialized="kept_table")
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    return screening.screen_rates(node, dbt.ref("mortality", "input_rates"))
