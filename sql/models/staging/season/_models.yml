models:
  - name: stg_suspect_places
    description: One row per activity and rule that its position or its area breaks.
    columns:
      - &load_id {name: load_id, description: "The load, in meta.loads."}
      - &line {name: line, description: First line of the record in its file.}
      - &rule {name: rule, description: "The rule, as in marts.suspect_records."}
      - &vessel_id {name: vessel_id, description: The vessel.}
      - &landing_date {name: landing_date, description: Day of the landing.}
      - &catch_date {name: catch_date, description: Day of the catch.}
      - &at_stake_t {name: at_stake_t, description: The weight that may be wrong or misplaced.}

  - name: stg_suspect_catches
    description: One row per activity and rule that its catch rate or its dates break.
    columns: &with_figures
      - *load_id
      - *line
      - *rule
      - *vessel_id
      - *landing_date
      - *catch_date
      - &recorded {name: recorded, description: The figure that is suspect.}
      - {name: expected, description: The figure that it was compared with.}
      - *at_stake_t

  - name: stg_suspect_trips
    description: One row per logbook trip and rule that its comparison with ZIFF breaks.
    columns: *with_figures

  - name: stg_suspect_lines
    description: One row per line of a ZIFF file or logbook, and rule that the line as written breaks.
    columns:
      - *load_id
      - *line
      - *rule
      - *vessel_id
      - *landing_date
      - *catch_date
      - {name: column_name, description: The column of a doubted value.}
      - *recorded
      - *at_stake_t

  - name: stg_vouched_records
    description: One row per record, and thing about it, that a correction vouches for.
    columns:
      - *load_id
      - *line
      - {name: kind, description: ziff or logbooks.}
      - *vessel_id
      - *landing_date
      - *catch_date
      - {name: topic, description: "place, date or catch. NULL for the whole record."}
