with curve as (
    select term, spot_rate, coalesce(12 * (lead(spot_rate) over (order by term) - spot_rate), 0) as slope
    from discount_factors
    where curve = $curve
),

years as (
    select
        flows.*,
        curve.spot_rate + curve.slope * (flows.mean_term - curve.term) + scenarios.rate_shift as spot_rate
    from scheme_what_if as flows
    inner join annuity_scenarios as scenarios using (scenario)
    asof inner join curve on flows.mean_term >= curve.term
    where flows.scheme = $scheme and flows.scenario = $scenario
),

cases as (
    select *, false as is_changed, ln(1 + spot_rate) as force
    from years
    where inflation_shift = 0 and mortality_multiplier = 1
    union all
    select *, true, ln(1 + coalesce($discount_rate, spot_rate) + $rate_shift)
    from years
    where inflation_shift = $inflation_shift and mortality_multiplier = $mortality_multiplier
),

-- A year's payments are discounted by the mean and variance of their terms.
present_values as (
    select is_changed, expected_payment * exp(force ** 2 * term_variance / 2 - force * mean_term) as value
    from cases
),

ratios as (
    select sum(value) filter (is_changed) / sum(value) filter (not is_changed) as ratio
    from present_values
)

select liability as as_valued, liability * ratio as liability, ratio - 1 as change
from ratios, scheme_liabilities
where scheme = $scheme and curve = $curve and scenario = $scenario and liability > 0
