{{ config(severity='warn') }}

select *
from {{ ref('input_issues') }}
where severity = 'warning'
