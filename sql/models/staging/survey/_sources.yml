sources:
  - name: survey
    schema: raw
    description: Files as loaded. Their columns are described in the database.
    tables:
      # The models that work through every crab are built again only for the years whose rows change.
      - name: tows
        config: &by_year {meta: {season_of: "make_date(coalesce(year, year(date)), 7, 1)"}}
      - name: crabs
        config: *by_year
      - name: catches
        config: *by_year
      - name: bathymetry
      - name: grid
      - name: strata
  - name: maps
    schema: raw
    tables:
      - name: polygons
