from mortality_udfs.warehouse import pricing, tables


def model(dbt, session):
    node = tables.node(dbt, session, dbt.ref("stg_settings"))
    return pricing.price_annuities(node, dbt.ref("fits"), dbt.ref("stg_assumptions"))
