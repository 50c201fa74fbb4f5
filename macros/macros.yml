macros:
  - name: sql_macro
    description: >
      The full name of a SQL macro, to be followed by its arguments in brackets. The calling model
      then runs after the tables that the macro reads. The table `sql_macros` lists them:
      `annuity_factor`, `survival_probability`, `cohort_life_table` and `annuity_cash_flows`.
    arguments:
      - {name: name, type: string, description: "The SQL macro's name."}
  - name: bands
    description: The six band columns, from `lower_80` to `upper_95`, for a select list.
    arguments:
      - {name: template, type: string, description: "How each column is made from its name, as in `unnest({})`."}
  - name: error_measures
    description: Aggregates such as `rmse` and `mape`, over rows with `observed`, `error` and `log_error`.
  - name: text_literal
    description: Text as a quoted SQL literal.
  - name: to_json
    description: A value as JSON, with dates as ISO text.
  - name: all_rows
    description: A relation with all its rows, even under `--empty` or `--sample`.
  - name: stop_on_errors
    description: A pre-hook that stops the build with the messages of the rows whose severity is `error`.
  - name: host_cells
    description: The model that `mortality_input` names, with its columns checked and cast.
  - name: host_input
    description: Retired. As `host_cells`, with each year's last age taken as open.
  - name: with_inferred_widths
    description: Retired. The part of `host_input` that infers the widths of age groups.

  - name: test_finite
    description: Fails for rows in which one of `columns` is null, NaN or infinite, or with `positive` is not above 0.
  - name: test_ordered_bands
    description: Fails for rows that have some bands, unless all six are finite and nested.
  - name: test_unique_grain
    description: Fails for values of `columns` that occur in more than one row.
  - name: tested_relation
    description: The relation that a generic test is declared on, even if a host's model has the same name.

  - name: begin_build
    description: The on-run-start hook. Marks the build as unfinished before a published table can change.
  - name: end_build
    description: The on-run-end hook. Records whether the build may be published.
  - name: check_host_project
    description: Stops a build whose vars, sources or profile the package cannot use, and says what to change.
  - name: published_models
    description: The models tagged `published`, in any package.
  - name: guarded_nodes
    description: The ids of the nodes that a publishable build must include.
  - name: guarded_tests
    description: The ids of the tests that a publishable build must pass.
  - name: guards_any
    description: Whether a list of ids holds a guarded node.
  - name: rebuilds_guarded_nodes
    description: Retired. As `guards_any`, for the nodes that are selected.
  - name: stamp_table
    description: The name of the table in which the hooks record each target's last build.
  - name: write_stamp
    description: The SQL that records this target's build.
  - name: outstanding_nodes
    description: The ids of the nodes that a retry must run to complete the last build.
  - name: first_few
    description: The first three of a list of names, and a count of the rest.

  - name: replace_table
    description: For the materialization `kept_table`. Puts a new table in the old one's place, with its comments.
  - name: inputs_digest
    description: A digest of a model's code and of the rows that it reads.
  - name: parent_digest
    description: A digest of what a ref or source holds in this build.
  - name: read_contents
    description: A table's column names, and a digest of its rows.
  - name: first_row
    description: The first row of a query.
  - name: this_build
    description: What the nodes of one invocation share.
  - name: receipts_table
    description: The name of the table that says what each kept table was built from.
  - name: receipts
    description: The rows of that table, by relation.
  - name: write_receipts
    description: The SQL that brings that table up to date, at the end of a run.
