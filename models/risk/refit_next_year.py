from mortality_udfs.warehouse.nodes import refits
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    dbt.config(materialized="kept_table")
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    inputs = refits.Inputs(
        screened_rates=dbt.ref("mortality", "screened_rates"),
        fits=dbt.ref("mortality", "fits"),
        stg_assumptions=dbt.ref("mortality", "stg_assumptions"),
        read_members=dbt.ref("mortality", "read_members"),
    )
    return refits.refit_next_year(node, inputs)
