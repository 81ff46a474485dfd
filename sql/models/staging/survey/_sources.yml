sources:
  - name: survey
    schema: raw
    description: Files as loaded. Their columns are described in the database.
    tables:
      - name: tows
      - name: crabs
      - name: catches
      - name: hauls
      - name: sets
      - name: haul_strata
      - name: set_strata
      - name: bathymetry
      - name: grid
      - name: strata
      - {name: other_strata, identifier: strata}
  - name: maps
    schema: raw
    tables:
      - name: polygons
