select step, amount, opening_run
from liability_movements
where scheme = $scheme and curve = $curve and scenario = $scenario
order by step_order
