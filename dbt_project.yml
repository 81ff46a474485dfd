name: opilio
profile: opilio

model-paths: [sql/models]
macro-paths: [sql/macros]
seed-paths: [sql/seeds]
test-paths: [sql/tests]

flags:
  send_anonymous_usage_stats: false
  version_check: false

models:
  opilio:
    # Tables, not views: a client without Opilio's SQL functions could not read a view.
    +materialized: by_stock
    staging:
      +schema: staging
    marts:
      +schema: marts

vars:
  # A polygon whose bounding box would hold more grid cells is refused, not gridded.
  max_grid_cells: 4000000
