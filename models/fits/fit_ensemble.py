from mortality_udfs.warehouse.nodes import fits
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    dbt.config(materialized="kept_table")
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    return fits.fit_family(node, "ensemble", dbt.ref("mortality", "screened_rates"))
