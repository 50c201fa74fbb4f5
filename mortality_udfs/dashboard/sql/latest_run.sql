select run, published_at, headline_model
from runs
order by run desc
limit 1
