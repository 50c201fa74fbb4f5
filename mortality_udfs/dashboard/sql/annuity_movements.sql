select step, amount, opening_run
from annuity_movements
where model = $model and population = $population and sex = $sex and age = $annuity_age
    and product = $product and curve = $curve and scenario = $scenario
order by step_order
