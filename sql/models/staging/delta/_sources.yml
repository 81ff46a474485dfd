sources:
  - name: delta
    schema: raw
    description: Files as loaded. Their columns are described in the database.
    tables:
      - name: hauls
      - name: haul_strata
