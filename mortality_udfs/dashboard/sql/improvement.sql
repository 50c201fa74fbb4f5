select
    year,
    age,
    age + 1 as next_age,
    improvement,
    year > last_year as is_forecast
from improvement_rates
inner join fit_summary using (model, population, sex)
where model = $model and population = $population and sex = $sex
    and age <= 100 and year <= last_year + 50
order by year, age
