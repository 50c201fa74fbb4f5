select model, valuation_year, age, annuity_factor, one_year_var, run_off_var, stress_20
from annuity_risk
where population = $population and sex = $sex
    and product = $product and curve = $curve and scenario = $scenario
order by age
