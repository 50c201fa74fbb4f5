select
    scheme,
    flows.year,
    -- Not the valuation date in the first year, so that schemes valued on different days line up.
    make_date(flows.year, 1, 1) as date,
    liabilities.date as valuation_date,
    liabilities.model,
    liabilities.curve,
    scenario,
    flows.expected_payment,
    {{ mortality.bands('flows.{}') }}
from {{ ref('mortality', 'scheme_cash_flows') }} as flows
inner join {{ ref('mortality', 'headline_liabilities') }} as liabilities using (scheme, scenario)
order by scheme, flows.year
