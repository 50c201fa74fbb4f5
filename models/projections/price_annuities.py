from mortality_udfs.warehouse.nodes import pricing
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    dbt.config(materialized="kept_table")
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    return pricing.price_annuities(
        node, dbt.ref("mortality", "fits"), dbt.ref("mortality", "stg_assumptions")
    )
