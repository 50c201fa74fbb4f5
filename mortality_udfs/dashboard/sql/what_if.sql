with years as (
    select
        flows.*,
        factors.spot_rate + scenarios.rate_shift as spot_rate
    from scheme_what_if as flows
    inner join annuity_scenarios as scenarios using (scenario)
    inner join discount_factors as factors
        on round(12 * factors.term) = round(12 * least(flows.mean_term, 150))
    where flows.scheme = $scheme and flows.scenario = $scenario and factors.curve = $curve
),

present_values as (
    select
        sum(expected_payment / (1 + spot_rate) ** mean_term)
            filter (inflation_shift = 0 and mortality_multiplier = 1) as unchanged,
        sum(expected_payment / (1 + coalesce($flat_rate, spot_rate) + $rate_shift) ** mean_term)
            filter (inflation_shift = $inflation_shift and mortality_multiplier = $mortality_multiplier) as changed
    from years
)

-- A year's payments are discounted at their mean term. The ratio all but cancels that error.
select liability as as_valued, liability * changed / unchanged as liability, changed / unchanged - 1 as change
from present_values, scheme_liabilities
where scheme = $scheme and curve = $curve and scenario = $scenario and unchanged > 0
