select
    * exclude (scheme) replace (
        round(largest_pension, 1 - floor(log10(greatest(largest_pension, 1)))::integer) as largest_pension
    )
from scheme_members
where scheme = $scheme
