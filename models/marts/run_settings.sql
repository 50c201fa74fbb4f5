select version, headline_model, settings
from {{ ref('stg_settings') }}
