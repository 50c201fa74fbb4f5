-- Gives the tables of a build of release 0.1 or 0.2 what the macros and the history read today.
alter table run_settings add column if not exists code_hash varchar;
alter table run_settings add column if not exists git_commit varchar;

alter table fit_summary add column if not exists pools boolean;
update fit_summary set pools = method in ('common_factor', 'product_ratio', 'recent_trend', 'ensemble')
where pools is null;

alter table annuity_products add column if not exists start_age double;
alter table annuity_products add column if not exists fractional varchar default 'uniform';
alter table annuity_products add column if not exists index varchar;
alter table annuity_products add column if not exists floor double;
alter table annuity_products add column if not exists cap double;
alter table annuity_products add column if not exists increase_month integer;
alter table annuity_products add column if not exists revaluation double default 0;
alter table annuity_products add column if not exists revaluation_index varchar;
alter table annuity_products add column if not exists revaluation_cap double;
alter table annuity_products add column if not exists spouse_in_deferment boolean default false;

alter table annuity_scenarios add column if not exists improvement_scale varchar;
alter table annuity_scenarios add column if not exists deferred_base_table varchar;
alter table annuity_scenarios add column if not exists age_rating integer default 0;
alter table annuity_scenarios add column if not exists inflation_shift double default 0;
alter table annuity_scenarios add column if not exists model varchar;
alter table annuity_scenarios add column if not exists young_base_table varchar;
alter table annuity_scenarios add column if not exists varies_by varchar;
create table scenario_rules as
select
    scenario, null::varchar as sex, null::varchar as status, mortality_multiplier, age_rating,
    base_table, deferred_base_table, young_base_table, improvement_scale
from annuity_scenarios;

alter table discount_factors add column if not exists date date;

alter table base_tables add column if not exists duration integer;
alter table base_tables add column if not exists given_age_basis varchar default 'exact';

-- Those releases published one schedule a product, which a wait for the start age only delays.
create table annuity_schedules as
with waits as (
    select
        product,
        deferral,
        greatest(round(12 * (coalesce(start_age, 0) - age - deferral)), 0) as months,
        min(age)::integer as first_age,
        max(age)::integer as last_age
    from annuity_products, range(151) as ages (age)
    group by all
)

select
    product,
    0::double as inflation_shift,
    first_age,
    last_age,
    deferral + months / 12 as deferral,
    (round(12 * term) + months) / 12 as term,
    payment,
    (round(12 * survival_term) + months) / 12 as survival_term
from annuity_payments
inner join waits using (product);

create table inflation_curves (
    index varchar, term double, spot_rate double, volatility double, is_extrapolated boolean, date date
);
create table if not exists improvement_scales (scale varchar);
create table if not exists scenario_life_tables (
    model varchar, population varchar, sex varchar, scenario varchar, valuation_age integer,
    year integer, age integer, death_probability double, deferred_death_probability double
);
