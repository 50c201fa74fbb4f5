from mortality_udfs.warehouse import fits, tables


def model(dbt, session):
    node = tables.node(dbt, session, dbt.ref("stg_settings"))
    return fits.fit_family(node, "functional", dbt.ref("observed_rates"))
