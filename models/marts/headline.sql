-- `read_assumptions` has checked the names. Its lists are in the order of the user's files.
select
    settings.headline_model as model,
    coalesce(settings.settings ->> '$.headline.product', assumptions.products[1].name) as product,
    coalesce(settings.settings ->> '$.headline.curve', assumptions.curves[1].name) as curve,
    coalesce(settings.settings ->> '$.headline.scenario', assumptions.scenarios[1].name) as scenario
from {{ ref('mortality', 'stg_settings') }} as settings
cross join {{ ref('mortality', 'stg_assumptions') }} as assumptions
