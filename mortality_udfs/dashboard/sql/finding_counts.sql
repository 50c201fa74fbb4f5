select severity, code, count(*) as findings, count(distinct population) as populations
from input_issues
group by severity, code
order by severity != 'error', severity != 'warning', findings desc, code
