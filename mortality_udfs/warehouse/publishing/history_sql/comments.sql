comment on table runs is 'One row per published run.';
comment on column runs.run is 'Counts published runs from 1.';
comment on column runs.invocation_id is 'The dbt invocation that built the run.';
comment on column runs.published_at is 'When the run was first published, in UTC.';
comment on column runs.version is 'The version of mortality that built the run.';
comment on column runs.headline_model is 'The model that the SQL macros use by default.';
comment on column runs.settings is 'The settings, defaults included, as JSON.';
comment on column runs.inputs is 'The SHA-256 of each input, as JSON keyed by file.';
comment on column runs.data_hash is 'One hash of all the data files.';
comment on column runs.assumptions_hash is 'One hash of all the assumption files.';
comment on column runs.format_version is 'The layout in which this run is kept in history/.';
comment on column runs.target is 'The dbt target that was built. Null for runs of release 0.1.';

comment on table fit_history is 'The options and the hash of the data of every fit of every run.';
comment on table annuity_history is 'Annuity factors and life expectancy of every run.';

comment on column annuity_history.assumptions_hash is 'A hash of this product, curve and scenario.';

comment on table assumption_history is 'The curves, indices, products and scenarios of every run since release 0.3.';
comment on column assumption_history.kind is 'curve, index, product or scenario.';
comment on column assumption_history.name is 'Its name in that run.';
comment on column assumption_history.definition is 'As JSON: spot rates by term in years, or the row of annuity_products or annuity_scenarios.';

comment on table annuity_changes is 'How each annuity factor moved since the previous run, and why.';
comment on column annuity_changes.change is 'The annuity factor less the previous one.';
comment on column annuity_changes.relative_change is 'The change as a fraction of the previous factor.';
comment on column annuity_changes.life_expectancy_change is 'In years.';
comment on column annuity_changes.data_changed is 'The data of this population and sex changed.';
comment on column annuity_changes.other_data_changed is 'Another series changed, came or went.';
comment on column annuity_changes.settings_changed is 'A setting that bears on this model changed.';
comment on column annuity_changes.assumptions_changed is 'This product, curve or scenario was redefined.';
comment on column annuity_changes.version_changed is 'Another version or commit of mortality built this run.';
comment on column annuity_changes.reason is 'new, removed, unchanged, or a list of what changed.';
comment on column annuity_changes.previous_run is 'The run compared with.';
comment on column annuity_changes.previous_valuation_year is 'Its valuation year.';
comment on column annuity_changes.previous_annuity_factor is 'Its annuity factor.';
comment on column annuity_changes.previous_life_expectancy is 'Its life expectancy, in years.';
