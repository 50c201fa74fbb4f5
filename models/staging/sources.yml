sources:
  - name: mortality_data
    description: The project's folder data/, which the plugin reads again whenever a file has changed.
    schema: "{{ target.schema }}"
    config:
      enabled: "{{ var('mortality_enabled', true) }}"
      meta:
        entries: "{{ toyaml(var('mortality_files', {})) | as_text }}"
    tables:
      - name: cells
        identifier: mortality_data_cells
        description: One row for each cell of each file.
        # dbt loads every source that names a plugin, even to write docs, and fails if it is absent.
        config: &read_by_plugin
          meta: >-
            {{ {'plugin': 'mortality'} if 'mortality' in (target.plugins or []) | map(attribute='alias') else {} }}
      - name: findings
        identifier: mortality_data_findings
        description: What the reader noticed or could not read.
        config: *read_by_plugin
      - name: files
        identifier: mortality_data_files
        description: Each file with its hash.
        config: *read_by_plugin
