with forecast as (
    select *
    from {{ ref('mortality', 'forecast_rates') }}
    where model in (select model from {{ ref('mortality', 'headline') }})
),

first_years as (
    select population, sex, min(year) as first_year
    from forecast
    group by all
),

fitted_ages as (
    select distinct population, sex, age, age_width
    from forecast
),

-- The model may have summed several observed ages, and an age must mean one thing along a line.
observed as (
    select
        rates.*,
        coalesce(fitted_ages.age, rates.age) as fitted_age,
        if(fitted_ages.age is null, rates.age_width, fitted_ages.age_width) as fitted_width
    from {{ ref('mortality', 'observed_rates') }} as rates
    left join first_years using (population, sex)
    left join fitted_ages
        on
            rates.population = fitted_ages.population
            and rates.sex = fitted_ages.sex
            and rates.age >= fitted_ages.age
            and coalesce(rates.age < fitted_ages.age + fitted_ages.age_width, true)
    where coalesce(rates.year < first_years.first_year, true)
),

history as (
    select
        'observed' as model,
        population,
        sex,
        year,
        min(age) as age,
        fitted_age,
        fitted_width,
        if(count(age_width) = count(*), sum(age_width), null)::integer as age_width,
        case
            when count(*) = 1 then min(death_rate)
            when bool_and(death_rate * exposure is not null or exposure is not distinct from 0)
                then sum(death_rate * exposure) / nullif(sum(exposure), 0)
        end as death_rate
    from observed
    group by population, sex, year, fitted_age, fitted_width
),

history_then_forecast as (
    select * from history
    where death_rate is not null and age = fitted_age and age_width is not distinct from fitted_width
    union all by name
    select * from forecast
)

select
    population,
    sex,
    age,
    year,
    make_date(year, 1, 1) as date,
    model != 'observed' as is_forecast,
    model,
    age_width,
    death_rate,
    {{ mortality.bands() }}
from history_then_forecast
order by population, sex, age, year
