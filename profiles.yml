# `dbt build` works on the workspace named by OPILIO_WORKSPACE, else on an empty one under build/.
opilio:
  target: workspace
  outputs:
    workspace:
      type: duckdb
      path: "{{ env_var('OPILIO_WORKSPACE', 'build/workspace') }}/warehouse.duckdb"
      threads: 1
      plugins:
        - module: warehouse.running.dbt_plugin
