{{ config(pre_hook="{{ mortality.stop_on_errors(ref('parse_settings')) }}") }}

select
    parsed.version,
    parsed.headline_model,
    parsed.settings,
    parsed.given,
    variables.full_refresh
from {{ ref('parse_settings') }} as parsed
cross join {{ ref('stg_variables') }} as variables
