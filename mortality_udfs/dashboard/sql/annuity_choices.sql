select distinct basis, product, curve, scenario
from annuity_factors
where population = $population and sex = $sex
order by all
