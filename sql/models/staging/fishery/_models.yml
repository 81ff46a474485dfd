models:
  - name: stg_vessels
    description: One row per way in which a vessel is written in the ZIFF files and logbooks.
    columns:
      - {name: spelling, description: The vessel as it is written.}
      - {name: vessel_id, description: The id that all its spellings and aliases go by.}
      - {name: is_alias, description: Whether fishery.vessel_aliases names this spelling.}

  - name: stg_logbook_species
    description: One row per species as the logbooks write it.
    columns:
      - {name: species, description: Its code or name. NULL for the rows that give none.}
      - {name: is_assessed, description: Whether it is the species of the settings.}
      - {name: catch_kg, description: Weight of its rows.}

  - name: stg_logbook_gears
    description: One row per logbook file and gear as it is written there.
    columns:
      - {name: load_id, description: "The load, in meta.loads."}
      - {name: gear, description: Its code or name. NULL for the rows that give none.}
      - {name: code, description: "Its ZIFF code, or one from 1001 up if it has only a name."}
      - {name: gear_name, description: "Its name, if the settings give it no code."}
      - {name: is_gear_assumed, description: True where the file names no gear.}

  - name: stg_ziff_activities
    description: One row per activity in the ZIFF files, for the species of the settings.
    columns:
      - &vessel_id {name: vessel_id, description: The vessel.}
      - {name: is_real_vessel, description: False for a supplementary purchase slip.}
      - &trip {name: trip, description: Number of the trip.}
      - &landing_month {name: landing_month, description: First day of the month of the landing.}
      - &landing_date {name: landing_date, description: "Day of the landing, if it is known."}
      - &catch_date {name: catch_date, description: Day of the catch.}
      - &gear_code {name: gear_code, description: ZIFF code of the gear.}
      - &has_position {name: has_position, description: "Whether a position was written, even an impossible one."}
      - &longitude {name: longitude, description: Degrees east.}
      - &latitude {name: latitude, description: Degrees north.}
      - &management_unit {name: management_unit, description: Management unit as recorded.}
      - &grid_square {name: grid_square, description: Square of the fishing grid.}
      - &traps {name: traps, description: Traps hauled.}
      - {name: hours_fished, description: Hours that a trawl was towed.}
      - {name: licence, description: The fishing licence.}
      - {name: holder, description: Who holds it.}
      - &catch_kg {name: catch_kg, description: Live weight.}
      - &lacks_weight {name: lacks_weight, description: True if the weight of any of its lines is unknown.}
      - {name: landing_port, description: Code of the port of landing.}
      - {name: landed_value_cad, description: Value of the landing.}
      - {name: ziff_soak_days, description: "jr_mouil, if fishery.use_ziff_soak."}
      - &load_id {name: load_id, description: "The load, in meta.loads."}
      - &line {name: line, description: First line of the activity in its file.}

  - name: stg_logbook_hauls
    description: One row per activity in the logbooks, as written, for the species of the settings.
    columns:
      - *vessel_id
      - *trip
      - {name: recorded_landing_date, description: "Day of the landing, if the logbook gives it."}
      - *catch_date
      - &is_gear_assumed {name: is_gear_assumed, description: True where the file names no gear.}
      - *gear_code
      - &gear_name {name: gear_name, description: "The gear's name, if the settings give it no code."}
      - *has_position
      - {name: place_x, description: "Longitude as written, with any column of minutes added."}
      - {name: place_y, description: "Latitude as written, with any column of minutes added."}
      - *management_unit
      - *grid_square
      - &recorded_soak_days {name: recorded_soak_days, description: "Soak time as written, or from set and haul times."}
      - &soak_source {name: soak_source, description: recorded or set_and_haul.}
      - {name: what_is_given, description: "Keeps apart the lines that lack their effort or their catch."}
      - *traps
      - {name: hours_fished, description: Hours that a trawl was towed.}
      - {name: licence, description: The fishing licence.}
      - {name: holder, description: Who holds it.}
      - *catch_kg
      - *lacks_weight
      - &catch_count {name: catch_count, description: Animals caught.}
      - *load_id
      - *line

  - name: stg_logbook_activities
    description: One row per activity in the logbooks, matched with the ZIFF landings.
    columns:
      - *vessel_id
      - *trip
      - *landing_month
      - {name: landing_date, description: "Day of the landing, or of the haul where none is known."}
      - {name: logbook_date, description: "The logbook's own day of landing, or else of the haul."}
      - *catch_date
      - *gear_code
      - *gear_name
      - *is_gear_assumed
      - *has_position
      - *longitude
      - *latitude
      - *management_unit
      - *grid_square
      - *traps
      - {name: hours_fished, description: Hours that a trawl was towed.}
      - {name: licence, description: The fishing licence.}
      - {name: holder, description: Who holds it.}
      - *catch_kg
      - *lacks_weight
      - *catch_count
      - *recorded_soak_days
      - *soak_source
      - {name: is_in_ziff, description: Whether a ZIFF file holds the same trip.}
      - *load_id
      - *line

  - name: stg_lost_records
    description: >-
      One row per ZIFF or logbook record that was set aside, and that no other load has. What could
      not be read is taken from its vessel's other records, or from the line above.
    columns:
      - *load_id
      - {name: line, description: Its line in the file.}
      - &year {name: year, description: Year of the season.}
      - &landing_day {name: landing_day, description: "Day of the landing, or the first of its month."}
      - &area {name: area, description: Fishing area.}
      - *gear_code

  - name: stg_daily_landings
    description: One row per area, gear and day, with the weight that is known.
    columns:
      - *year
      - *area
      - *gear_code
      - *landing_day
      - {name: known_kg, description: Sum of the weights that are known.}
      - {name: n_records, description: "Activities, and records set aside."}
      - {name: n_counted, description: Those whose catch was counted.}
      - {name: n_unweighed, description: Those whose weight is unknown.}
      - {name: unplaced_share, description: "Share of the year's records, or if larger of its weight, whose area is unknown."}
      - {name: n_unplaced, description: "Records of unknown area that are expected here, from where their vessels fished."}
