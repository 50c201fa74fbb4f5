select distinct model, component
from period_indices
where population = $population and sex = $sex
order by model, component
