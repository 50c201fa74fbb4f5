{{ config(pre_hook="{{ mortality.stop_on_errors(mortality.all_rows(ref('mortality', 'parse_settings'))) }}") }}

-- Every Python model reads this row, so it is kept under --empty. Its hashes make them run again
-- when the code or its libraries change.
select
    parsed.version,
    parsed.code_hash,
    parsed.code_version,
    parsed.git_commit,
    parsed.headline_model,
    parsed.settings,
    parsed.given,
    variables.full_refresh
from {{ mortality.all_rows(ref('mortality', 'parse_settings')) }} as parsed
cross join {{ mortality.all_rows(ref('mortality', 'stg_variables')) }} as variables
