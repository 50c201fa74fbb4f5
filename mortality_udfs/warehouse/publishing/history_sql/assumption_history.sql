-- Enough to say what changed between two runs. A curve is kept at the terms that people quote.
with curves as (
    select 'curve' as kind, curve as name, term, round(spot_rate, 10) as spot_rate from discount_factors
    union all
    select 'index' as kind, index as name, term, round(spot_rate, 10) as spot_rate from inflation_curves
),

rates as (
    select
        kind,
        name,
        to_json(map(list(term::integer order by term), list(spot_rate order by term))) as definition
    from curves
    where term in (1, 2, 5, 10, 20, 30, 50)
    group by kind, name
),

definitions as (
    select kind, name, definition from rates
    union all
    select 'product', product, to_json(products) from annuity_products as products
    union all
    select 'scenario', scenario, to_json(scenarios) from annuity_scenarios as scenarios
)

select $run::integer as run, kind, name, definition::varchar as definition
from definitions
order by kind, name
