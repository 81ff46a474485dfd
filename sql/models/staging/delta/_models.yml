models:
  - name: stg_hauls
    description: One row per haul loaded, with its depth class and its swept area in km².
    columns:
      - {name: year, description: Survey year.}
      - {name: station, description: Name of the station or haul.}
      - {name: area, description: Name of the area.}
      - {name: depth_class, description: "The haul's own label, else that of its depth."}
      - {name: depth_m, description: Depth as recorded.}
      - {name: swept_area_km2, description: Area swept by the trawl.}
      - {name: n_crabs, description: Crabs caught.}
      - {name: load_id, description: "The load, in meta.loads."}
      - {name: line, description: Line of the file.}

# These assume the default settings.
unit_tests:
  - name: a_label_comes_before_the_depth
    model: stg_hauls
    given:
      - input: source('delta', 'hauls')
        rows:
          - {line: 1, year: 2001, depth_m: 89.9, swept_area_m2: 8000}
          - {line: 2, year: 2001, depth_m: 90, swept_area_km2: 0.01}
          - {line: 3, date: 2002-08-20, depth_m: 400}
          - {line: 4, year: 2002, depth_m: 400, depth_class: sill}
          - {line: 5, year: 2002}
    expect:
      rows:
        - {line: 1, year: 2001, depth_class: 0-90, swept_area_km2: 0.008}
        - {line: 2, year: 2001, depth_class: 90-330, swept_area_km2: 0.01}
        - {line: 3, year: 2002, depth_class: 330+, swept_area_km2: null}
        - {line: 4, year: 2002, depth_class: sill, swept_area_km2: null}
        - {line: 5, year: 2002, depth_class: null, swept_area_km2: null}
