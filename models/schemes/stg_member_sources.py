from mortality_udfs.warehouse.nodes import members
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    return members.member_sources(node.settings, dbt.ref("mortality", "stg_assumptions"))
