select age, b_x
from age_parameters
where model = $model and population = $population and sex = $sex and component = $component
order by age
