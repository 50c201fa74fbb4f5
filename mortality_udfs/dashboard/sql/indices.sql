select
    index,
    any_value(date) as date,
    max(spot_rate) - min(spot_rate) < 1e-9 as is_flat,
    arg_min(spot_rate, abs(term - 1)) as rate_1,
    arg_min(spot_rate, abs(term - 10)) as rate_10,
    arg_min(spot_rate, abs(term - 30)) as rate_30
from inflation_curves
where term > 0
group by index
order by index
