select year, k_t, lower_80, upper_80, lower_95, upper_95
from period_indices
where model = $model and population = $population and sex = $sex and component = $component
order by year
