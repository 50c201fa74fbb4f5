select
    population || ', ' || sex as series,
    curve,
    previous_annuity_factor as before,
    annuity_factor as after,
    relative_change,
    life_expectancy_change,
    concat_ws(' to ', nullif(previous_valuation_year, valuation_year), valuation_year) as valued_in,
    reason
from annuity_changes
where model = $model and age = $annuity_age
    and basis = $basis and product = $product and scenario = $scenario
order by population, sex, curve
