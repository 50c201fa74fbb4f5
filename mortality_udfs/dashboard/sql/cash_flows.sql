select
    $annuity_age + floor(term)::integer as age,
    $payment * sum(expected_payment) as expected_payment,
    $payment * sum(present_value) as present_value
from annuity_cash_flows($population, $sex, $annuity_age, $product, $curve, model := $model)
group by all
order by age
