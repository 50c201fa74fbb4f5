{{ config(pre_hook="{{ mortality.stop_on_errors(ref('mortality', 'read_assumptions')) }}") }}

select state, products, curves, scenarios, base_tables, scales, findings, files, schedules, inflation, rules
from {{ ref('mortality', 'read_assumptions') }}
