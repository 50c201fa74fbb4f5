from mortality_udfs.warehouse.nodes import risk
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    dbt.config(materialized="kept_table")
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    return risk.measure_annuity_risk(
        node,
        dbt.ref("mortality", "refit_next_year"),
        dbt.ref("mortality", "fits"),
        dbt.ref("mortality", "stg_assumptions"),
    )
