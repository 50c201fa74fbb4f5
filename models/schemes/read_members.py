from mortality_udfs.warehouse.nodes import members
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    dbt.config(materialized="kept_table")
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    return members.read_members(
        node.settings,
        dbt.ref("mortality", "stg_members"),
        dbt.ref("mortality", "stg_member_sources"),
        dbt.ref("mortality", "input_rates"),
    )
