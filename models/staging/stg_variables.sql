{% set given = {} %}
{% for name in [
    'input', 'files', 'models', 'horizon', 'paths', 'seed', 'groups', 'year_weights', 'backtest',
    'valuation_year', 'annuity_ages', 'workers', 'dask_address', 'enabled', 'publish_target',
    'suspect_data', 'accept', 'members', 'schemes', 'headline', 'one_year_var', 'compare_with',
    'currency'
] %}
    {% do given.update({'mortality_' ~ name: var('mortality_' ~ name, none)}) %}
{% endfor %}

select
    {{ mortality.text_literal(mortality.to_json(given)) }} as variables,
    {{ flags.FULL_REFRESH is true }} as full_refresh
