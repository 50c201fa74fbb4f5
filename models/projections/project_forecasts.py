from mortality_udfs.warehouse import forecasts, tables


def model(dbt, session):
    node = tables.node(dbt, session, dbt.ref("stg_settings"))
    return forecasts.project_forecasts(node, dbt.ref("fits"))
