with forecast as (
    select year, age_width, death_rate, lower_80, upper_80, lower_95, upper_95
    from forecast_rates
    where model = $model and population = $population and sex = $sex and age = $rate_age
),

-- The model may have summed several observed ages into one group.
history as (
    select
        year,
        coalesce(
            sum(deaths) / nullif(sum(exposure), 0), if(count(*) = 1, min(death_rate), null)
        ) as death_rate
    from observed_rates
    where population = $population and sex = $sex
        and age >= $rate_age and age < $rate_age + (select coalesce(min(age_width), 200) from forecast)
        and year < (select min(year) from forecast)
    group by year
)

select year, death_rate, null as lower_80, null as upper_80, null as lower_95, null as upper_95
from history
where death_rate > 0
union all
select year, death_rate, lower_80, upper_80, lower_95, upper_95
from forecast
order by year
