from mortality_udfs.warehouse.nodes import movements, scheme_tasks
from mortality_udfs.warehouse.runtime import tables


def model(dbt, session):
    node = tables.node(dbt, session, dbt.ref("mortality", "stg_settings"))
    inputs = scheme_tasks.Inputs(
        read_members=dbt.ref("mortality", "read_members"),
        member_exposures=dbt.ref("mortality", "member_exposures"),
        stg_assumptions=dbt.ref("mortality", "stg_assumptions"),
        input_rates=dbt.ref("mortality", "input_rates"),
        observe_life_tables=dbt.ref("mortality", "observe_life_tables"),
        fits=dbt.ref("mortality", "fits"),
    )
    return movements.explain_movements(
        node, inputs, dbt.ref("mortality", "price_annuities"), dbt.ref("mortality", "value_schemes")
    )
