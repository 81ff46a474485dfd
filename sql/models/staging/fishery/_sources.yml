sources:
  - name: fishery
    schema: raw
    description: Files as loaded. Their columns are described in the database.
    tables:
      # Only the seasons around a row's day are built again when it comes or goes.
      - name: ziff
      - name: logbooks
