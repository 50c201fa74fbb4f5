-- The macro that releases 0.1 and 0.2 published takes no flat rate.
select annuity_factor, $payment * annuity_factor as present_value
from (
    select coalesce(sum(expected_payment / pow(1 + $interest::double, term)), 0) as annuity_factor
    from annuity_cash_flows(
        $population, $sex, $annuity_age, $product, $curve,
        scenario := $scenario, -- needs annuity_cash_flows(scenario)
        model := $model
    )
)
