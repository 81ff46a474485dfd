models:
  - name: fishing_area
    description: One row per polygon of the fishing set.
    columns:
      - {name: area, description: Name of the fishing area.}
      - &is_in_stock {name: is_in_stock, description: Whether fishery.stock_areas names the area.}
      - {name: geometry, description: Outline in degrees of longitude and latitude.}

  - name: fishing_activity
    description: >-
      One row per fishing activity. All count as landings; those with no excluded_reason give the
      catch rates. Confidential.
    data_tests:
      - unique_together:
          name: activities_are_unique
          description: No line of a file starts two activities.
          arguments: {columns: [load_id, line]}
      - every_row:
          name: usable_activities_are_complete
          description: Every usable activity has an area, traps, a catch and no soak time of zero.
          arguments: {holds: area is not null and effort > 0 and catch_amount >= 0 and (soak_days > 0) is not false}
          config: {where: excluded_reason is null}
    columns:
      - {name: vessel_id, description: The vessel.}
      - {name: is_real_vessel, description: False for a supplementary purchase slip.}
      - {name: trip, description: Number of the trip.}
      - &year {name: year, description: "Year of the landing, or of its season (fishery.season_start_month)."}
      - {name: month, description: Month of the landing.}
      - {name: landing_month, description: First day of that month.}
      - {name: landing_date, description: Day of the landing. NULL where only its month is known.}
      - {name: catch_date, description: Day of the catch.}
      - {name: longitude, description: Degrees east.}
      - {name: latitude, description: Degrees north.}
      - &area {name: area, description: Fishing area. NULL where none could be found.}
      - {name: area_source, description: "position, management_unit, grid_square or unnamed_area."}
      - {name: unit_area, description: The area of the management unit that the record names.}
      - {name: polygon_area, description: The smallest fishing polygon that holds its position.}
      - &gear_code {name: gear_code, description: ZIFF code of the gear. From 1001 for one that has only a name.}
      - &gear_name {name: gear_name, description: "The gear's name, if the settings give it no code."}
      - {name: traps, description: Traps hauled. NULL where unknown.}
      - {name: catch_kg, description: Live weight.}
      - {name: catch_count, description: Animals caught.}
      - {name: lacks_weight, description: True if the weight of any of its lines is unknown.}
      - {name: catch_unit, description: "Unit of its area's catch rates: kg or count."}
      - {name: catch_amount, description: The catch in catch_unit.}
      - {name: soak_days, description: Time that the traps were in the water.}
      - &soak_day {name: soak_day, description: "Soak time to the nearest whole day, and at least 1."}
      - name: soak_source
        description: >-
          recorded, set_and_haul, jr_mouil, or landing_dates: the days since the vessel's previous landing
          with this gear in this year.
      - name: excluded_reason
        description: >-
          The first that applies: supplementary_slip, other_gear, unknown_day, first_of_season,
          no_effort, no_catch, no_area, soak_too_long, absurd_catch.
      - {name: is_outside_areas, description: True for a position that is in no fishing polygon.}
      - {name: management_unit, description: Management unit as recorded.}
      - {name: has_absurd_catch, description: True above fishery.absurd_kg_per_trap.}
      - {name: source, description: "ziff, logbook, or both: ZIFF's record with the logbook's soak."}
      - {name: effort, description: "Traps hauled or hours fished: what a catch rate is divided by."}
      - {name: effort_unit, description: "traps or hours. With hours, each figure per trap is per hour."}
      - {name: landing_port, description: "Code of the port of landing, from ZIFF."}
      - {name: landed_value_cad, description: "Value of the landing, from ZIFF."}
      - {name: licence, description: "The licence, in small letters and with no spaces."}
      - {name: holder, description: "Its holder, likewise."}
      - {name: load_id, description: "The load, in meta.loads."}
      - {name: line, description: First line of the activity in its file.}

  - name: annual_landings
    description: One row per year with any landing of the species.
    columns:
      - *year
      - {name: landings_t, description: "Landed in the areas of the stock. NULL if nothing loaded is, or for a part."}
      - {name: n_vessels, description: Real vessels behind landings_t.}
      - {name: other_areas_t, description: Landed in areas outside the stock.}
      - {name: no_area_t, description: Landed with no known area. Some may belong to the stock.}
      - {name: is_stray, description: "True for a year of one or two records, which may be mistyped."}
      - {name: is_latest, description: "True for the latest season, and for any with only a few records after it."}
      - &is_open {name: is_open, description: "True while the season is being fished: its figures are not a year's."}
      - &landed_to {name: landed_to, description: "For an open season, the last day that its figures include."}
      - &is_part {name: is_part, description: "True if too many weights are unknown: see fishery.max_lost_share."}
      - &known_t {name: known_t, description: "Sum of the weights that are known, even for a part."}

  - name: landings_by_gear
    description: One row per area, year and gear, with all landings, usable for catch rates or not.
    columns:
      - *area
      - *year
      - *gear_code
      - *gear_name
      - &landings_t {name: landings_t, description: "Live weight landed. NULL if the catch was only counted, or for a part."}
      - &vessel_ids {name: vessel_ids, description: The real vessels that landed it. Confidential.}
      - &n_vessels {name: n_vessels, description: Real vessels with landings.}
      - *is_open
      - *is_part
      - *known_t

  - name: fishing_season
    description: One row per area and year, with its landings, timing, soak time and raw catch rate.
    columns:
      - *area
      - *year
      - *is_in_stock
      - *landings_t
      - *is_open
      - *landed_to
      - {name: date_85_percent_landed, description: Day by which 85% of the dated landings were in. NULL in an open season.}
      - {name: day_85_percent_landed, description: "The same day, counted from the 1 January before the season."}
      - {name: mean_soak_days, description: Mean soak time of the usable activities.}
      - {name: sd_soak_days, description: Its standard deviation between activities.}
      - {name: raw_kg_per_trap, description: Catch over traps of the usable activities.}
      - {name: raw_count_per_trap, description: "The same, where the catch is counted."}
      - {name: empty_share, description: Share of the usable activities that caught nothing.}
      - {name: n_activities, description: All activities.}
      - {name: n_usable_activities, description: Activities with no excluded_reason.}
      - *n_vessels
      - {name: n_dated_vessels, description: Real vessels with landings whose day is known.}
      - {name: n_usable_vessels, description: Vessels with usable activities.}
      - *vessel_ids
      - *is_part
      - *known_t

  - name: soak_catch_rate
    description: One row per area, gear, year and soak day of the usable activities.
    columns:
      - *area
      - *gear_code
      - *year
      - *soak_day
      - {name: mean_soak_days, description: Mean soak time of the traps.}
      - {name: kg_per_trap, description: Catch over traps.}
      - {name: count_per_trap, description: "The same, where the catch is counted."}
      - {name: cv, description: Coefficient of variation of catch per trap between activities.}
      - {name: n_activities, description: Usable activities.}
      - {name: n_vessels, description: Vessels behind them.}
