models:
  - name: suspect_records
    description: One row per ZIFF or logbook record and rule that it breaks. Confidential.
    columns:
      - &year {name: year, description: Year of the season.}
      - name: rule
        description: >-
          on_land, outside_unit, outside_areas, no_area, catch_rate, caught_after_landed,
          out_of_season, weight_differs, no_landing, keyed_twice, missing_from_extract or
          doubted_value.
      - {name: topic, description: "What to check: its place, its date or its catch."}
      - {name: kind, description: ziff or logbooks.}
      - {name: file_name, description: Name of the file.}
      - {name: load_id, description: "The load, in meta.loads."}
      - {name: line, description: First line of the record in its file.}
      - {name: vessel_id, description: The vessel.}
      - {name: landing_date, description: Day of the landing.}
      - {name: area, description: The fishing area that it counts in.}
      - {name: longitude, description: Degrees east.}
      - {name: latitude, description: Degrees north.}
      - {name: column_name, description: The column of a doubted value.}
      - {name: recorded, description: "Its catch rate, its logbook weight in kg, or the doubted value."}
      - {name: expected, description: "The fleet's median catch rate, or the dockside weight in kg."}
      - {name: at_stake_t, description: The weight that may be wrong or misplaced.}

  - name: quota_use
    description: One row per year, zone and week, with the landings to date from ZIFF and the logbooks.
    columns:
      - *year
      - {name: area, description: "A fishing area, several that share a quota, or all for the stock."}
      - {name: week_ending, description: The Sunday that ends the week.}
      - {name: landed_to, description: "That Sunday or, in the last week, the day of the last landing."}
      - {name: landings_to_date_t, description: Live weight landed since the season began. NULL for a part.}
      - {name: quota_t, description: The quota. NULL where none is loaded.}
      - {name: left_t, description: The quota less those landings. Negative once it is exceeded.}
      - {name: share_of_quota, description: Those landings over the quota.}
      - name: projected_date
        description: >-
          The day on which the quota was reached or, at the pace of the last three weeks, will be.
          NULL if that is over a year away.
      - {name: is_part, description: True if too many records so far lack a weight or an area.}
      - {name: known_t, description: "Sum of the weights that are known: at least this was landed."}
