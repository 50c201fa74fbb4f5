select age, relative_change
from annuity_changes
where model = $model and population = $population and sex = $sex
    and basis = $basis and product = $product and curve = $curve and scenario = $scenario
    and reason not in ('new', 'removed', 'unchanged')
order by age
