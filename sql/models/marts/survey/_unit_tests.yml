# These assume the default settings.
unit_tests:
  - name: tows_get_the_first_reason_that_applies
    model: survey_tow
    given:
      - input: ref('stg_tows')
        format: sql
        rows: |
          select
              year(date) as year, *, 'recorded' as position_source,
              null::double as recorded_depth_m, 1 as load_id, tow_number as line
          from (values
              (date '2005-07-10', 1, 'GP1', true, -63.0, 47.0, 2500.0),
              (date '2005-06-10', 2, 'GP2', false, -63.0, 47.0, 2500.0),
              (date '2005-06-10', 3, 'GP3', true, -63.0, 47.0, 2500.0),
              (date '2005-10-04', 4, 'GP4', true, -63.0, 47.0, 2500.0),
              (date '2005-07-10', 5, 'XP5', true, -63.0, 47.0, null),
              (date '2019-07-10', 6, 'GC6', true, -63.0, 47.0, 2500.0),
              (date '2005-07-10', 7, 'GP7', true, -47.0, -63.0, 2500.0),
              (date '2005-07-10', 8, 'GP8', true, -63.0, 47.0, 0.0025)
          ) as tows (date, tow_number, tow_id, is_valid, longitude, latitude, swept_area_m2)
      - input: ref('stg_bathymetry')
        rows:
          - {x_km: 500, y_km: 5205, depth_m: 60}
          - {x_km: 502, y_km: 5205, depth_m: 90}
    expect:
      rows:
        - {line: 1, excluded_reason: null, is_faulty: false, depth_m: 60}
        - {line: 2, excluded_reason: invalid, is_faulty: false, depth_m: 60}
        - {line: 3, excluded_reason: outside_season, is_faulty: false, depth_m: 60}
        - {line: 4, excluded_reason: special_study, is_faulty: false, depth_m: 60}
        - {line: 5, excluded_reason: experimental_tow, is_faulty: false, depth_m: 60}
        - {line: 6, excluded_reason: comparative_tow, is_faulty: false, depth_m: 60}
        - {line: 7, excluded_reason: swapped_position, is_faulty: true, depth_m: null}
        - {line: 8, excluded_reason: implausible_swept_area, is_faulty: true, depth_m: 60}

  - name: maturity_follows_the_claw_between_the_size_limits
    model: survey_crab
    given:
      - input: source('survey', 'crabs')
        rows:
          - {line: 1, sex: 1, carapace_width_mm: 100, chela_height_mm: 21.2}
          - {line: 2, sex: 1, carapace_width_mm: 100, chela_height_mm: 20.9}
          - {line: 3, sex: 1, carapace_width_mm: 100}
          - {line: 4, sex: 1, carapace_width_mm: 126}
          - {line: 5, sex: 1, carapace_width_mm: 39, chela_height_mm: 15}
          - {line: 6, sex: 1, carapace_width_mm: 1000, chela_height_mm: 25}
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
          - {year: 2020, date: 2020-07-01, tow_number: 1, swept_area_m2: 2000}
          - {year: 2020, date: 2020-07-01, tow_number: 2, swept_area_m2: 2000}
          - {year: 2020, date: 2020-07-01, tow_number: 3, excluded_reason: invalid}
          - {year: 2021, date: 2021-07-01, tow_number: 1, swept_area_m2: 2000}
      - input: ref('survey_year')
        rows:
          - {year: 2020, has_crab_data: true}
          - {year: 2021, has_crab_data: false}
      - input: ref('survey_category')
        rows:
          - {category: heavy, unit: t}
          - {category: many, unit: crabs}
      - input: ref('survey_catch')
        rows:
          - {date: 2020-07-01, tow_number: 1, category: heavy, n_crabs: 4, weight_g: 3000}
          - {date: 2020-07-01, tow_number: 1, category: many, n_crabs: 4, weight_g: 3000}
          - {date: 2020-07-01, tow_number: 3, category: many, n_crabs: 9, weight_g: 9000}
    expect:
      rows:
        - {year: 2020, tow_number: 1, category: heavy, density_per_km2: 1.5}
        - {year: 2020, tow_number: 1, category: many, density_per_km2: 2000}
        - {year: 2020, tow_number: 2, category: heavy, density_per_km2: 0}
        - {year: 2020, tow_number: 2, category: many, density_per_km2: 0}
