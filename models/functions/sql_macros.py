from mortality_udfs.warehouse.functions.sql_macros import create_in_schema


def model(dbt, session):
    tables = {
        "annuity_products": dbt.ref("mortality", "annuity_products"),
        "annuity_scenarios": dbt.ref("mortality", "annuity_scenarios"),
        "annuity_schedules": dbt.ref("mortality", "annuity_schedules"),
        "discount_factors": dbt.ref("mortality", "discount_factors"),
        "fit_summary": dbt.ref("mortality", "fit_summary"),
        "life_tables": dbt.ref("mortality", "life_tables"),
        "run_settings": dbt.ref("mortality", "run_settings"),
        "scenario_life_tables": dbt.ref("mortality", "scenario_life_tables"),
    }
    return create_in_schema(session, dbt.this.database, dbt.this.schema, tables)
