-- The opening value and the steps give the closing one, which is the published value.
with factors as (
    select * from {{ ref('mortality', 'annuity_factors') }}
    where basis = 'cohort'
),

annuities as (
    select
        concat_ws(', ', model, population, sex, product, curve, scenario, age) as subject,
        sum(moved.amount) filter (where moved.step <> 'closing') as reached,
        any_value(moved.amount) filter (where moved.step = 'closing') as closing,
        any_value(factors.annuity_factor) as published
    from {{ ref('mortality', 'annuity_movements') }} as moved
    left join factors using (model, population, sex, product, curve, scenario, age)
    group by subject
),

liabilities as (
    select
        concat_ws(', ', scheme, curve, scenario) as subject,
        sum(moved.amount) filter (where moved.step <> 'closing') as reached,
        any_value(moved.amount) filter (where moved.step = 'closing') as closing,
        any_value(valued.liability) as published
    from {{ ref('mortality', 'liability_movements') }} as moved
    left join {{ ref('mortality', 'scheme_liabilities') }} as valued using (scheme, curve, scenario)
    group by subject
),

totals as (
    select * from annuities
    union all
    select * from liabilities
)

select *
from totals
where (abs(reached - closing) + abs(closing - published) <= 1e-9 * (1 + published)) is not true
