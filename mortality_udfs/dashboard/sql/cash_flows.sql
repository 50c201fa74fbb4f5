-- An instalment in arrears belongs to the year that it ends.
with product as (
    select min(payments.term - products.deferral) as delay
    from annuity_products as products
    inner join annuity_payments as payments using (product)
    where product = $product
)

select
    $annuity_age + floor(round(term - delay, 6))::integer as age,
    count(*) as instalments,
    $payment * sum(expected_payment) as expected_payment,
    $payment * sum(present_value) as present_value
from product, annuity_cash_flows(
    $population, $sex, $annuity_age, $product, $curve,
    scenario := $scenario, -- needs annuity_cash_flows(scenario)
    model := $model
)
group by all
order by age
