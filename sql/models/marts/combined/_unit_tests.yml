# These assume the default settings.
unit_tests:
  - name: sets_get_an_area_a_time_and_a_plain_label
    model: stg_catch_layouts
    given:
      - {input: "source('survey', 'hauls')", rows: []}
      - {input: ref('stg_strata'), rows: []}
      - input: source('survey', 'sets')
        rows:
          - {line: 1, site: "415.0", tow_distance_nm: 3.5, time: "1930"}
          - {line: 2, site: "0415", swept_area_m2: 2500, tow_distance_nm: 1, time: "7 h 05"}
          - {line: 3, site: 4T-0, swept_area_km2: 0.04, time: "7:05 pm"}
          - {line: 4, site: "410", time: "19.5"}
    expect:
      rows:
        - {line: 1, tow_id: "415", swept_area_km2: 0.0810056, time: "19:30:00"}
        - {line: 2, tow_id: "415", swept_area_km2: 0.0025, time: "07:05:00"}
        - {line: 3, tow_id: 4T-0, swept_area_km2: 0.04, time: "19:05:00"}
        - {line: 4, tow_id: "410", swept_area_km2: null, time: null}

  - name: missing_mass_or_numbers_follow_the_paper
    model: combined_catch
    given:
      - input: ref('combined_set')
        rows:
          - {line: 1, year: 1990, stratum: a, total_count: 10, total_mass_kg: 1}
          - {line: 2, year: 1990, stratum: a, total_count: 10, total_mass_kg: 4}
          - {line: 3, year: 1990, stratum: a, total_mass_kg: 2}
          - {line: 4, year: 1990, stratum: a, total_count: 3}
          - {line: 5, year: 1990, stratum: b, total_count: 80, total_mass_kg: 5}
          - {line: 6, year: 1990, stratum: c, total_mass_kg: 2}
          - {line: 7, year: 1990, stratum: c}
          - {line: 8, year: 1991, stratum: a, total_count: 30}
          - {line: 9, year: 1991, stratum: a, total_count: 0}
          - {line: 10, year: 1991, stratum: a, measured_count: 4, total_count: 9}
    expect:
      rows:
        - {line: 1, count: 10, mean_mass_source: set, excluded_reason: null}
        - {line: 2, count: 10, mean_mass_source: set, excluded_reason: null}
        - {line: 3, count: 8, mean_mass_source: stratum, excluded_reason: null}
        - {line: 4, count: 0, mean_mass_source: null, excluded_reason: null}
        - {line: 5, count: 80, mean_mass_source: set, excluded_reason: null}
        - {line: 6, count: 20, mean_mass_source: year, excluded_reason: null}
        - {line: 7, count: null, mean_mass_source: null, excluded_reason: no_catch_record}
        - {line: 8, count: 0, mean_mass_source: null, excluded_reason: no_mean_mass}
        - {line: 9, count: 0, mean_mass_source: null, excluded_reason: no_mean_mass}
        - {line: 10, count: 4, mean_mass_source: null, excluded_reason: null}
