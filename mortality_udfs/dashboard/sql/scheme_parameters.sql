select
    * exclude (scheme, estimate, std_error),
    std_error = 0 as is_baseline,
    exp(estimate) as ratio,
    exp(estimate - 1.96 * std_error) as lower_95,
    exp(estimate + 1.96 * std_error) as upper_95
from scheme_parameters
where scheme = $scheme
order by factor != 'sex', factor, term
