from mortality_udfs.warehouse.variables import check_variables


def model(dbt, session):
    return check_variables(dbt.ref("stg_variables"), dbt.ref("stg_input"))
