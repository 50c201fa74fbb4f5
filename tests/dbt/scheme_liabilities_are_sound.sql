-- Each liability is finite, with nested bands, has cash flows, and is the sum of its parts.
with cash_flows as (
    select scheme, scenario, sum(expected_payment) as total
    from {{ ref('mortality', 'scheme_cash_flows') }}
    group by scheme, scenario
),

parts as (
    select scheme, curve, scenario, sum(liability) as total
    from {{ ref('mortality', 'scheme_liability_parts') }}
    group by scheme, curve, scenario
)

select liabilities.scheme, liabilities.curve, liabilities.scenario
from {{ ref('mortality', 'scheme_liabilities') }} as liabilities
left join cash_flows using (scheme, scenario)
left join parts using (scheme, curve, scenario)
where (
    isfinite(liability + upper_99_5 + sd_trend + sd_estimation + sd_chance)
    and lower_95 between 0 and lower_90
    and lower_80 between lower_90 and upper_80
    and upper_90 between upper_80 and upper_95
    and upper_95 <= upper_99_5
    and abs(parts.total - liability) <= 1e-9 * liability
    and (liability = 0 or (isfinite(cash_flows.total) and cash_flows.total > 0))
) is not true
