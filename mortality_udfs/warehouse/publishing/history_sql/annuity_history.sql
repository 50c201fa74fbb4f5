-- Each factor carries a hash of just the assumptions that priced it, so that a new curve is not
-- blamed for a move on another. Rounding keeps the last bit of a machine's arithmetic out of it.
-- Columns added since release 0.1 count only where they are used, so that the old hashes still hold.
with indices as (
    select
        index,
        md5(list([round(spot_rate, 10), round(volatility, 10)] order by term)::varchar) as index_terms
    from inflation_curves
    group by index
),

given_products as (
    select
        *,
        struct_pack(product, timing, payments_per_year, deferral, term, guarantee, escalation)::varchar as terms
    from annuity_products
),

products as (
    select
        given.product,
        concat(
            given.terms,
            given.start_age,
            nullif(given.fractional, 'uniform'),
            ' index ' || increases.index_terms,
            ' floor ' || given.floor,
            ' cap ' || given.cap,
            ' month ' || given.increase_month,
            ' revaluation ' || coalesce(revalued.index_terms, nullif(given.revaluation, 0)::varchar),
            ' revaluation cap ' || given.revaluation_cap
        ) as product_terms
    from given_products as given
    left join indices as increases on given.index = increases.index
    left join indices as revalued on given.revaluation_index = revalued.index
),

curves as (
    select curve, md5(list(round(discount_factor, 10) order by term)::varchar) as curve_terms
    from discount_factors
    group by curve
),

table_cells as (
    select
        base_table,
        concat(struct_pack(*columns(* exclude (duration, given_age_basis)))::varchar, duration) as cell
    from base_tables
),

tables as (
    select base_table, md5(list(cell order by cell)::varchar) as table_terms
    from table_cells
    group by base_table
),

scales as (
    select scale, md5(list(cells::varchar order by cells::varchar)::varchar) as scale_terms
    from improvement_scales as cells
    group by scale
),

given_scenarios as (
    select
        *,
        struct_pack(scenario, mortality_multiplier, rate_shift, base_table)::varchar as terms
    from annuity_scenarios
),

rules as (
    select scenario, md5(list(terms order by terms)::varchar) as rule_terms
    from (
        select
            rule.scenario,
            concat(rule::varchar, main.table_terms, deferred.table_terms, young.table_terms, scales.scale_terms) as terms
        from scenario_rules as rule
        left join tables as main on rule.base_table = main.base_table
        left join tables as deferred on rule.deferred_base_table = deferred.base_table
        left join tables as young on rule.young_base_table = young.base_table
        left join scales on rule.improvement_scale = scales.scale
    )
    group by scenario
),

scenarios as (
    select
        given.scenario,
        given.base_table,
        concat(
            given.terms,
            nullif(given.age_rating, 0),
            scales.scale_terms,
            deferred.table_terms,
            ' inflation ' || nullif(given.inflation_shift, 0),
            if(coalesce(given.varies_by, given.young_base_table) is null, null, rules.rule_terms)
        ) as scenario_terms
    from given_scenarios as given
    left join rules on given.scenario = rules.scenario
    left join scales on given.improvement_scale = scales.scale
    left join tables as deferred on given.deferred_base_table = deferred.base_table
)

select
    $run::integer as run,
    model,
    population,
    sex,
    basis,
    product,
    curve,
    scenario,
    valuation_year,
    age,
    annuity_factor,
    lower_80,
    upper_80,
    lower_90,
    upper_90,
    lower_95,
    upper_95,
    upper_99_5,
    life_expectancy,
    md5(concat(product_terms, curve_terms, scenario_terms, table_terms)) as assumptions_hash,
    $format_version::integer as format_version
from annuity_factors
left join products using (product)
left join curves using (curve)
left join scenarios using (scenario)
left join tables using (base_table)
order by population, sex, model, basis, product, curve, scenario, age
