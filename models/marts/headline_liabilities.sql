select
    scheme,
    valuation_date as date,
    liabilities.model,
    curve,
    scenario,
    members,
    pensions,
    liability,
    duration,
    {{ mortality.bands() }}
from {{ ref('mortality', 'scheme_liabilities') }} as liabilities
inner join {{ ref('mortality', 'headline') }} using (curve, scenario)
order by scheme
