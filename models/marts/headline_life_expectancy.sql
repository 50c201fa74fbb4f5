with period_values as (
    select *, model != 'observed' as is_forecast
    from {{ ref('mortality', 'life_expectancy') }}
    where
        basis = 'period'
        and (model = 'observed' or model in (select model from {{ ref('mortality', 'headline') }}))
),

-- A model with a `last_year` forecasts years that were also observed.
history_then_forecast as (
    select *
    from period_values
    qualify
        is_forecast
        or coalesce(year < min(year) filter (is_forecast) over (partition by population, sex), true)
)

select
    population,
    sex,
    age,
    year,
    make_date(year, 1, 1) as date,
    is_forecast,
    model,
    life_expectancy,
    {{ mortality.bands() }}
from history_then_forecast
order by population, sex, age, year
