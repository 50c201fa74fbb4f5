select * exclude (scheme)
from scheme_members
where scheme = $scheme
