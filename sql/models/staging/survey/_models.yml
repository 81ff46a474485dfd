models:
  - name: stg_tows
    description: One row per tow loaded, with its position in signed degrees.
    columns:
      - {name: year, description: Survey year.}
      - {name: date, description: Day of the tow.}
      - {name: tow_number, description: Number of the tow within its day.}
      - {name: tow_id, description: The survey's name for the station.}
      - {name: is_valid, description: Whether the survey accepted the tow.}
      - {name: longitude, description: Degrees east.}
      - {name: latitude, description: Degrees north.}
      - {name: position_source, description: "recorded, logbook_midpoint or logbook_start."}
      - {name: swept_area_m2, description: Area swept by the trawl.}
      - {name: recorded_depth_m, description: Depth noted on board.}
      - {name: load_id, description: "The load, in meta.loads."}
      - {name: line, description: Line of the file.}

  - name: stg_bathymetry
    description: One row per bathymetry point inside the region.
    columns:
      - {name: x_km, description: Easting in the region's projection.}
      - {name: y_km, description: Northing in the region's projection.}
      - {name: depth_m, description: Depth of water.}

unit_tests:
  - name: positions_in_every_notation
    model: stg_tows
    given:
      - input: source('survey', 'tows')
        rows:
          - {line: 1, load_id: 1, valid: true, longitude: 6430000, latitude: 4715000}
          - {line: 2, load_id: 1, valid: false, longitude: -6430.0, latitude: 4715.0}
          - {line: 3, load_id: 1, longitude: 6475000, latitude: 4715000}
          - {line: 4, load_id: 2, longitude: -64.5, latitude: 47.25}
          - line: 5
            load_id: 2
            longitude_start: 6345000
            longitude_end: 6415000
            latitude_start: 4700000
            latitude_end: 4730000
    expect:
      rows:
        - {line: 1, is_valid: true, longitude: -64.5, latitude: 47.25}
        - {line: 2, is_valid: false, longitude: -64.5, latitude: 47.25}
        - {line: 3, is_valid: null, longitude: null, latitude: 47.25}
        - {line: 4, is_valid: true, longitude: -64.5, latitude: 47.25}
        - {line: 5, is_valid: true, longitude: -64.0, latitude: 47.25}
