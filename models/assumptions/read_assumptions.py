from mortality_udfs.warehouse import assumptions, tables


def model(dbt, session):
    node = tables.node(dbt, session, dbt.ref("stg_settings"))
    return assumptions.read_assumptions(node.settings)
