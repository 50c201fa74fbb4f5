select distinct inflation_shift, mortality_multiplier
from scheme_what_if
where scheme = $scheme and scenario = $scenario
order by all
