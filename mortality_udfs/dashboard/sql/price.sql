-- The macro joins annuity_schedules, the chances of survival and the discount factors. It adds the
-- scenario's shift to a flat rate, so that is taken off first.
select
    coalesce(sum(present_value), 0) as annuity_factor,
    $payment * coalesce(sum(present_value), 0) as present_value
from annuity_cash_flows(
    $population, $sex, $annuity_age, $product, $curve,
    scenario := $scenario, -- needs annuity_cash_flows(scenario)
    interest := $interest - (select rate_shift from annuity_scenarios where scenario = $scenario), -- needs annuity_cash_flows(interest)
    model := $model
)
