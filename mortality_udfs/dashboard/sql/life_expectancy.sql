with forecast as (
    select year, life_expectancy, lower_80, upper_80, lower_95, upper_95
    from life_expectancy
    where model = $model and population = $population and sex = $sex
        and basis = $basis and age = $age
)

select year, life_expectancy, null as lower_80, null as upper_80, null as lower_95, null as upper_95
from life_expectancy
where model = 'observed' and population = $population and sex = $sex
    and basis = $basis and age = $age and year < (select min(year) from forecast)
union all
select * from forecast
order by year
