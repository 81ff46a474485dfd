models:
  - name: dim_stock
    description: One row per stock, with its names.
    columns:
      - {name: name_en, description: English name.}
      - {name: name_fr, description: French name.}

  - name: dim_species
    description: One row per stock and code or name of its species.
    data_tests:
      - unique_together:
          name: dim_species_has_one_row_a_key
          description: No species is listed twice.
          arguments: {columns: [species]}
      - every_row:
          name: dim_species_has_no_empty_key
          description: Every row has its species.
          arguments: {holds: species is not null}
    columns:
      - {name: species, description: As the settings or the survey's files write it.}

  - name: dim_gear
    description: One row per stock and gear of its fishery.
    data_tests:
      - unique_together:
          name: dim_gear_has_one_row_a_key
          description: No gear_code is listed twice.
          arguments: {columns: [gear_code]}
      - every_row:
          name: dim_gear_has_no_empty_key
          description: Every row has its gear_code.
          arguments: {holds: gear_code is not null}
    columns:
      - {name: gear_code, description: Code of the gear.}
      - {name: gear_name, description: Its name in the logbooks.}

  - name: dim_area
    description: One row per stock and area.
    data_tests:
      - unique_together:
          name: dim_area_has_one_row_a_key
          description: No area is listed twice.
          arguments: {columns: [area]}
      - every_row:
          name: dim_area_has_no_empty_key
          description: Every row has its area.
          arguments: {holds: area is not null}
    columns:
      - {name: area, description: Name of the area.}
      - {name: is_fishing_area, description: It has landings or a quota.}
      - {name: is_kriging_polygon, description: It is a polygon of the kriging set.}
      - {name: has_strata, description: Strata name it as their area.}

  - name: dim_survey
    description: One row per stock and survey, with the survey's names.
    data_tests:
      - unique_together:
          name: dim_survey_has_one_row_a_key
          description: No survey is listed twice.
          arguments: {columns: [survey]}
      - every_row:
          name: dim_survey_has_no_empty_key
          description: Every row has its survey.
          arguments: {holds: survey is not null}
    columns:
      - {name: survey, description: "Name of the survey, in small letters."}
      - {name: name_en, description: English name.}
      - {name: name_fr, description: French name.}
      - {name: first_year, description: First year with a tow.}
      - {name: last_year, description: Last year with a tow.}
