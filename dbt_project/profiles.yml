mortality:
  target: local
  outputs:
    local:
      type: duckdb
      # dbt's own working file. Point other tools at output/mortality.duckdb.
      path: mortality_build.duckdb
      threads: 2
      settings:
        # Past this DuckDB spills to disk.
        memory_limit: 2GB
      plugins:
        - module: mortality_udfs.warehouse.plugin
          alias: mortality
