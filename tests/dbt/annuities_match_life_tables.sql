-- Prices every product again from the published tables: from life_tables in each scenario that has
-- no table or scale, and from scenario_life_tables on the cohort basis of the others.
-- A sum of payments is linear in the chances of reaching whole years, which keeps it small.
with waits as (
    select distinct product, inflation_shift, first_age, last_age, deferral
    from {{ ref('mortality', 'annuity_schedules') }}
),

priced as (
    select
        prices.*,
        scenarios.mortality_multiplier,
        scenarios.age_rating,
        coalesce(scenarios.base_table, scenarios.deferred_base_table, scenarios.improvement_scale) is null
        and scenarios.varies_by is null as on_life_tables,
        waits.first_age,
        if(coalesce(scenarios.deferred_base_table, scenarios.varies_by) is null, 0, waits.deferral)
            as years_on_deferred_table
    from {{ ref('mortality', 'annuity_factors') }} as prices
    inner join {{ ref('mortality', 'annuity_scenarios') }} as scenarios using (scenario)
    left join waits
        on
            prices.product = waits.product and scenarios.inflation_shift = waits.inflation_shift
            and prices.age between waits.first_age and waits.last_age
    where on_life_tables or prices.basis = 'cohort'
),

payments as (
    select *
    from {{ ref('mortality', 'annuity_schedules') }}
    semi join priced using (product, first_age)
),

shares as (
    select
        payments.product,
        payments.first_age,
        factors.curve,
        scenarios.scenario,
        floor(payments.survival_term)::integer as elapsed,
        payments.survival_term % 1 as part_year,
        payments.payment * pow(1 + factors.spot_rate + scenarios.rate_shift, -term) as present_value
    from payments
    inner join {{ ref('mortality', 'discount_factors') }} as factors using (term)
    inner join {{ ref('mortality', 'annuity_scenarios') }} as scenarios using (inflation_shift)
),

weights as (
    select
        product,
        first_age,
        curve,
        scenario,
        elapsed,
        sum(present_value) as if_alive,
        sum(present_value * part_year) as lost_on_death
    from shares
    group by all
),

years as (
    select distinct
        model, population, sex, basis, scenario, valuation_year, age,
        mortality_multiplier, age_rating, on_life_tables, years_on_deferred_table,
        unnest(range(if(on_life_tables, 121 - age - age_rating, 151 - age))) as elapsed
    from priced
),

probabilities as (
    select
        years.*,
        if(
            tables.death_probability = 1, 1, least(tables.death_probability * years.mortality_multiplier, 1)
        ) as q
    from years
    inner join {{ ref('mortality', 'life_tables') }} as tables
        on
            years.model = tables.model and years.population = tables.population and years.sex = tables.sex
            and years.age + years.age_rating + years.elapsed = tables.age
            and years.valuation_year + if(years.basis = 'cohort', years.elapsed, 0) = tables.year
    where years.on_life_tables

    union all
    select
        years.*,
        case
            when years.years_on_deferred_table <= years.elapsed then tables.death_probability
            when years.years_on_deferred_table >= years.elapsed + 1 then tables.deferred_death_probability
            else
                tables.death_probability + (years.years_on_deferred_table - years.elapsed)
                * (tables.deferred_death_probability - tables.death_probability)
        end as q
    from years
    inner join {{ ref('mortality', 'scenario_life_tables') }} as tables
        on
            years.model = tables.model and years.population = tables.population and years.sex = tables.sex
            and years.scenario = tables.scenario and years.age = tables.valuation_age
            and years.age + years.elapsed = tables.age
    where not years.on_life_tables
),

lives as (
    select *, coalesce(product(1 - q) over earlier, 1) as alive
    from probabilities
    window earlier as (
        partition by model, population, sex, basis, scenario, age, years_on_deferred_table
        order by elapsed rows between unbounded preceding and 1 preceding
    )
),

offered as (
    select distinct product, scenario, age, first_age, years_on_deferred_table from priced
),

recomputed as (
    select
        model, population, sex, basis, product, curve, scenario, age,
        sum(lives.alive * (weights.if_alive - lives.q * weights.lost_on_death)) as from_life_table
    from lives
    inner join offered using (scenario, age, years_on_deferred_table)
    inner join weights using (product, first_age, scenario, elapsed)
    group by all
)

select priced.*, recomputed.from_life_table
from priced
left join recomputed using (model, population, sex, basis, product, curve, scenario, age)
where abs(priced.annuity_factor - coalesce(recomputed.from_life_table, 0)) > 1e-9 * (1 + priced.annuity_factor)
