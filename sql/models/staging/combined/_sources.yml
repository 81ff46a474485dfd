sources:
  - name: combined
    schema: raw
    description: Files as loaded. Their columns are described in the database.
    tables:
      - name: sets
      - name: set_strata
  - name: combined_meta
    schema: meta
    tables:
      - name: loads
      - name: load_seasons
