name: mortality
config-version: 2
require-dbt-version: [">=1.11.0", "<1.13.0"]

test-paths: [tests/dbt]

# The hooks record whether a run may be published.
on-run-start: "{{ mortality.begin_build() }}"
on-run-end: "{{ mortality.write_receipts() }}{{ mortality.end_build(results) }}"

models:
  mortality:
    # A Python model says so itself, unless it reads files, history or vars and must always run.
    +materialized: kept_table
    marts:
      +tags: [published]
      +contract: {enforced: true}
      +persist_docs: {relation: true, columns: true}
