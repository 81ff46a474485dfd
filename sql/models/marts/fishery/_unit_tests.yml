# These assume the default settings.
unit_tests:
  - name: splits_repeat_their_traps_and_new_efforts_add_theirs
    model: stg_ziff_activities
    given:
      - {input: ref('stg_vessels'), rows: []}
      - input: source('fishery', 'ziff')
        rows:
          - {load_id: 1, line: 1, trip: a, species_code: 705, live_weight_kg: 10, traps: 30, effort_flag: "-"}
          - {load_id: 1, line: 2, trip: a, species_code: 705, live_weight_kg: 20, traps: 30}
          - {load_id: 1, line: 3, trip: a, species_code: 705, live_weight_kg: 40, traps: 25, effort_flag: "-"}
          - {load_id: 1, line: 4, trip: a, species_code: 100, live_weight_kg: 80, traps: 99, effort_flag: "-"}
          - {load_id: 1, line: 5, trip: b, species_code: 705, traps: 40, early_latitude: 4930, early_longitude: 6745}
          - {load_id: 1, line: 6, trip: b, species_code: 705, traps: 50, early_latitude: 4930, early_longitude: 6745}
          - {load_id: 1, line: 7, trip: c, species_code: 705, traps: 0, recorded_latitude: 491500, recorded_longitude: 673000}
    expect:
      rows:
        - {line: 1, traps: 55, catch_kg: 70, latitude: null, longitude: null}
        - {line: 5, traps: 50, catch_kg: null, latitude: 49.5, longitude: -67.75}
        - {line: 7, traps: null, catch_kg: null, latitude: 49.25, longitude: -67.5}

  - name: the_day_of_85_percent_counts_excluded_landings
    model: fishing_season
    given:
      - {input: ref('annual_landings'), rows: []}
      - input: ref('stg_daily_landings')
        rows: [{area: "17", year: 2002, known_kg: 1000, n_records: 3, n_counted: 0, n_unweighed: 0}]
      - input: ref('fishing_activity')
        rows:
          - {area: "17", year: 2002, landing_date: 2002-02-01, catch_kg: 500, excluded_reason: first_of_season}
          - {area: "17", year: 2002, landing_date: 2002-02-03, catch_kg: 350, catch_amount: 350, catch_unit: kg, effort: 10, soak_days: 2}
          - {area: "17", year: 2002, landing_date: 2002-02-07, catch_kg: 150, catch_amount: 150, catch_unit: kg, effort: 40, soak_days: 4}
    expect:
      rows:
        - {landings_t: 1, day_85_percent_landed: 34, mean_soak_days: 3, raw_kg_per_trap: 10}
