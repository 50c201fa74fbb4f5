select
    status,
    product,
    sum(members) filter (beneficiary = 'member')::bigint as members,
    sum(pensions) filter (beneficiary = 'member') as pensions,
    coalesce(sum(liability) filter (beneficiary = 'spouse'), 0) as to_spouses,
    sum(liability) as liability
from scheme_liability_parts
where scheme = $scheme and curve = $curve and scenario = $scenario
group by status, product
order by status, product
