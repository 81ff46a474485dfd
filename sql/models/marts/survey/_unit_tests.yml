# These assume the default settings.
unit_tests:
  - name: tows_get_the_first_reason_that_applies
    model: survey_tow
    given:
      - input: ref('stg_survey_tows')
        rows:
          - {line: 1, tow_key: a, tow_number: 1, is_valid: true, position_source: recorded,
             longitude: -63, latitude: 47, swept_area_m2: 2500}
          - {line: 2, tow_key: b, tow_number: 1, is_valid: true, position_source: recorded,
             longitude: -63, latitude: 47, design_reason: comparative_tow}
          - {line: 3, tow_key: c, tow_number: 3, is_valid: true, position_source: recorded,
             longitude: -47, latitude: -63, swept_area_m2: 2500}
          - {line: 4, tow_key: d, tow_number: 4, is_valid: true, position_source: recorded,
             longitude: 63, latitude: 47, swept_area_m2: 2500}
          - {line: 5, tow_key: e, tow_number: 5, is_valid: true, position_source: recorded,
             longitude: -63, latitude: 47, swept_area_m2: 0.0025}
      - {input: ref('stg_region'), rows: []}
      - {input: ref('stg_tow_matches'), rows: []}
      - {input: ref('stg_tow_catches'), rows: []}
      - {input: ref('stg_crabs'), rows: []}
      - {input: ref('stg_grid'), rows: []}
      - {input: ref('stg_outlines'), rows: []}
      - input: ref('stg_bathymetry')
        rows:
          - {x_km: 500, y_km: 5205, depth_m: 60}
          - {x_km: 502, y_km: 5205, depth_m: 90}
    expect:
      rows:
        - {line: 1, excluded_reason: null, is_faulty: false, depth_m: 60}
        - {line: 2, excluded_reason: comparative_tow, is_faulty: false, depth_m: 60}
        - {line: 3, excluded_reason: swapped_position, is_faulty: true, depth_m: null}
        - {line: 4, excluded_reason: wrong_longitude_sign, is_faulty: true, depth_m: null}
        - {line: 5, excluded_reason: implausible_swept_area, is_faulty: true, depth_m: 60}

  - name: maturity_follows_the_claw_between_the_size_limits
    model: survey_crab
    given:
      - {input: ref('stg_tow_matches'), rows: []}
      - {input: ref('stg_survey_tows'), rows: []}
      - input: ref('stg_crabs')
        rows:
          - {line: 1, is_assessed: true, sex: 1, carapace_width_mm: 100, chela_height_mm: 21.2}
          - {line: 2, is_assessed: true, sex: 1, carapace_width_mm: 100, chela_height_mm: 20.9}
          - {line: 3, is_assessed: true, sex: 1, carapace_width_mm: 100}
          - {line: 4, is_assessed: true, sex: 1, carapace_width_mm: 126}
          - {line: 5, is_assessed: true, sex: 1, carapace_width_mm: 39, chela_height_mm: 15}
          - {line: 6, is_assessed: true, sex: 1, carapace_width_mm: 1000, chela_height_mm: 25}
    expect:
      rows:
        - {line: 1, is_mature: true}
        - {line: 2, is_mature: false}
        - {line: 3, is_mature: null}
        - {line: 4, is_mature: true}
        - {line: 5, is_mature: false}
        - {line: 6, is_mature: null}

  - name: an_empty_tow_is_zero_but_a_year_without_crabs_is_missing
    model: survey_density
    given:
      - input: ref('survey_tow')
        rows:
          - {year: 2020, tow_key: 2020/1, tow_number: 1, swept_area_m2: 2000}
          - {year: 2020, tow_key: 2020/2, tow_number: 2, swept_area_m2: 2000}
          - {year: 2020, tow_key: 2020/3, tow_number: 3, excluded_reason: invalid}
          - {year: 2021, tow_key: 2021/1, tow_number: 1, swept_area_m2: 2000}
      - input: ref('survey_year')
        rows:
          - {year: 2020, has_crab_data: true}
          - {year: 2021, has_crab_data: false}
      - input: ref('survey_category')
        rows:
          - {category: heavy, unit: t, condition: 'true'}
          - {category: many, unit: crabs, condition: 'true'}
      - {input: ref('stg_tow_catches'), rows: []}
      - input: ref('survey_catch')
        rows:
          - {tow_key: 2020/1, category: heavy, n_crabs: 4, weight_g: 3000}
          - {tow_key: 2020/1, category: many, n_crabs: 4, weight_g: 3000}
          - {tow_key: 2020/3, category: many, n_crabs: 9, weight_g: 9000}
    expect:
      rows:
        - {year: 2020, tow_number: 1, category: heavy, density_per_km2: 1.5}
        - {year: 2020, tow_number: 1, category: many, density_per_km2: 2000}
        - {year: 2020, tow_number: 2, category: heavy, density_per_km2: 0}
        - {year: 2020, tow_number: 2, category: many, density_per_km2: 0}
