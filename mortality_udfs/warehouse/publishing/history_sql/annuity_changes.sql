with this_run as (
    select * from runs
    order by run desc limit 1
),

last_run as (
    select * from runs
    order by run desc limit 1 offset 1
),

these_fits as (
    select fit_history.* from fit_history semi join this_run using (run)
),

last_fits as (
    select fit_history.* from fit_history semi join last_run using (run)
),

these_values as (
    select annuity_history.* from annuity_history semi join this_run using (run)
),

last_values as (
    select annuity_history.* from annuity_history semi join last_run using (run)
),

changed_series as (
    select distinct
        population,
        sex
    from (select distinct population, sex, data_hash from these_fits) as this_data
    full join (select distinct population, sex, data_hash from last_fits) as last_data
        using (population, sex, data_hash)
    where this_data.data_hash is null or last_data.data_hash is null
),

causes as (
    select
        model,
        population,
        sex,
        coalesce(fit_summary.pools, false) as pools,
        these_fits.data_hash is distinct from last_fits.data_hash as data_changed,
        (select count(*) from changed_series) > data_changed::integer as other_data_changed,
        these_fits.options is distinct from last_fits.options
        or json_extract(this_run.settings, ['paths', 'seed', 'year_weights', 'valuation_year'])
        is distinct from
        json_extract(last_run.settings, ['paths', 'seed', 'year_weights', 'valuation_year'])
        or coalesce(this_run.settings ->> 'suspect_data', 'set_aside')
        != coalesce(last_run.settings ->> 'suspect_data', 'set_aside')
        or coalesce(this_run.settings ->> 'accept', '[]') != coalesce(last_run.settings ->> 'accept', '[]')
        or (coalesce(fit_summary.pools, false) and (this_run.settings -> 'groups') is distinct from (last_run.settings -> 'groups'))
        or (
            json_exists(these_fits.options, 'members')
            and (this_run.settings -> 'models') is distinct from (last_run.settings -> 'models')
        ) as settings_changed
    from these_fits
    full join last_fits using (model, population, sex)
    left join fit_summary using (model, population, sex)
    cross join this_run
    cross join last_run
),

-- The valuation year is no part of the key: a new year of data moves it.
pairs as (
    select
        model,
        population,
        sex,
        basis,
        product,
        curve,
        scenario,
        age,
        these_values.valuation_year,
        last_values.valuation_year as previous_valuation_year,
        these_values.annuity_factor,
        last_values.annuity_factor as previous_annuity_factor,
        these_values.annuity_factor - last_values.annuity_factor as change,
        change / nullif(last_values.annuity_factor, 0) as relative_change,
        these_values.life_expectancy,
        last_values.life_expectancy as previous_life_expectancy,
        these_values.life_expectancy - last_values.life_expectancy as life_expectancy_change,
        these_values.assumptions_hash != last_values.assumptions_hash as assumptions_changed,
        -- Data and models reach a price only through its mortality, which life expectancy would show.
        assumptions_changed and abs(life_expectancy_change) < 1e-9
        and these_values.valuation_year = last_values.valuation_year as is_by_assumptions
    from these_values
    full join last_values using (model, population, sex, basis, product, curve, scenario, age)
)

select
    this_run.run,
    last_run.run as previous_run,
    pairs.* exclude (is_by_assumptions),
    causes.data_changed,
    causes.other_data_changed,
    causes.settings_changed,
    this_run.version != last_run.version
    or coalesce(this_run.code_hash != last_run.code_hash, false) as version_changed,
    case
        when pairs.previous_valuation_year is null then 'new'
        when pairs.valuation_year is null then 'removed'
        when greatest(abs(pairs.change), abs(pairs.life_expectancy_change)) < 1e-9 then 'unchanged'
        when pairs.is_by_assumptions then concat_ws(', ', 'assumptions', if(version_changed, 'version', null))
        else coalesce(
            nullif(concat_ws(
                ', ',
                if(causes.data_changed, 'data', null),
                if(causes.other_data_changed and causes.pools, 'data of other series', null),
                if(causes.settings_changed, 'model settings', null),
                if(assumptions_changed, 'assumptions', null),
                if(version_changed, 'version', null)
            ), ''),
            if(causes.other_data_changed, 'data of other series', 'unexplained')
        )
    end as reason
from pairs
inner join causes using (model, population, sex)
cross join this_run
cross join last_run
order by population, sex, model, basis, product, curve, scenario, age
