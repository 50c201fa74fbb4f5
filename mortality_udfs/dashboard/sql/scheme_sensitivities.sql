select sensitivity, liability, change
from scheme_sensitivities
where scheme = $scheme and curve = $curve and scenario = $scenario
order by sensitivity
