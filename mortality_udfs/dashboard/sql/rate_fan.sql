with forecast as (
    select year, age_width, death_rate, lower_80, upper_80, lower_95, upper_95
    from forecast_rates
    where model = $model and population = $population and sex = $sex and age = $rate_age
),

-- The model may have summed several observed ages into one group.
history as (
    select
        year,
        count(code) > 0 as is_set_aside, -- needs set_aside_cells
        coalesce(
            sum(deaths) / nullif(sum(exposure), 0), if(count(*) = 1, min(death_rate), null)
        ) as death_rate
    from observed_rates
    left join set_aside_cells using (population, sex, year, age) -- needs set_aside_cells
    where population = $population and sex = $sex
        and age >= $rate_age and age < $rate_age + (select coalesce(min(age_width), 200) from forecast)
        and year < (select min(year) from forecast)
    group by year
)

select * from history
where death_rate > 0
union all by name
select year, death_rate, lower_80, upper_80, lower_95, upper_95
from forecast
order by year
