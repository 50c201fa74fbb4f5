select severity, code, file, 'line ' || line as line, message
from input_issues
where coalesce(population, $population) = $population and coalesce(sex, $sex) = $sex
order by severity != 'error', severity != 'warning', code, year, age
