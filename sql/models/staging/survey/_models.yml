models:
  - name: stg_tows
    description: One row per tow loaded, with its position in signed degrees.
    columns:
      - &year {name: year, description: "Survey year."}
      - &date {name: date, description: "Day of the tow."}
      - &vessel {name: vessel, description: "The vessel, where the file names it."}
      - &tow_number {name: tow_number, description: "Number of the tow within its day or year."}
      - &tow_id {name: tow_id, description: "The survey's name for the station."}
      - &stratum {name: stratum, description: "Label of the stratum."}
      - &quality {name: quality, description: "The survey's code for how well the tow went."}
      - &is_valid {name: is_valid, description: "Whether the survey accepted the tow."}
      - &longitude {name: longitude, description: "Degrees east."}
      - &latitude {name: latitude, description: "Degrees north."}
      - &position_source {name: position_source, description: "recorded, logbook_midpoint or logbook_start."}
      - &swept_area_m2 {name: swept_area_m2, description: "Area swept by the trawl."}
      - &depth_m {name: depth_m, description: "Depth, where the file gives its unit."}
      - {name: depth_in_any_unit, description: Depth under a header that may have no unit.}
      - &bottom_temperature_c {name: bottom_temperature_c, description: "Temperature at the sea floor."}
      - &load_id {name: load_id, description: "The load, in meta.loads."}
      - &line {name: line, description: "Line of the file."}
      - {name: pots, description: Pots hauled.}
      - {name: hours_fished, description: Hours towed.}

  - name: stg_tow_days
    description: One row per day whose tows are all of one survey.
    columns:
      - *date
      - {name: survey_year, description: "The year of that survey, which may have run into January."}

  - name: stg_catches
    description: One row per catch, haul or set loaded.
    columns:
      - &layout {name: layout, description: "The kind of file: tows, catches, hauls or sets."}
      - {name: species, description: Code or name as recorded.}
      - {name: is_of_stock, description: Whether the row is of a species that the stock selects.}
      - *year
      - *date
      - *vessel
      - *tow_number
      - *tow_id
      - &own_tow {name: own_tow, description: "Numbers the tows of catches in years with no file of tows."}
      - *stratum
      - *longitude
      - *latitude
      - {name: has_position, description: "The row gives a position, possible or not."}
      - {name: is_valid, description: Whether the survey accepted the tow.}
      - {name: quality, description: How well the tow went.}
      - {name: which_part, description: "The sex, maturity, net or other part that the row is of."}
      - *depth_m
      - *bottom_temperature_c
      - *swept_area_m2
      - &category {name: category, description: "What was counted, with its species where there are several."}
      - &unit {name: unit, description: "What the category is summed in: t or crabs."}
      - &n_crabs {name: n_crabs, description: "Animals caught."}
      - &weight_g {name: weight_g, description: "Weight caught."}
      - {name: density_count_per_km2, description: "Density in numbers, as given."}
      - {name: density_t_per_km2, description: "Density in weight, as given."}
      - *load_id
      - *line
      - {name: pots, description: Pots hauled.}
      - {name: hours_fished, description: Hours towed.}

  - name: stg_catch_layouts
    description: One row per haul or set loaded, under the names of catches.
    columns:
      - *layout
      - {name: survey_as_written, description: A set's survey as its file spells it.}
      - *year
      - *date
      - *vessel
      - *tow_id
      - {name: area, description: Part of the survey that holds a haul.}
      - {name: depth_class, description: "A haul's depth class, as labelled or from its depth."}
      - *stratum
      - {name: longitude, description: As recorded.}
      - {name: latitude, description: As recorded.}
      - *depth_m
      - *swept_area_m2
      - {name: swept_area_km2, description: "As given, or from the length of the tow."}
      - {name: count, description: "Crabs of the kind indexed, raised to the whole catch."}
      - {name: measured_count, description: "Crabs of the kind indexed, in a set's subsample."}
      - {name: subsampling_ratio, description: Share of a set's catch that was counted.}
      - {name: total_count, description: Crabs of every size and sex in the subsample.}
      - {name: total_mass_kg, description: Their mass.}
      - {name: night_flag, description: "Whether the set was made at night, if its file says."}
      - {name: has_time, description: "The set has a time, readable or not."}
      - {name: time, description: Local time of the set.}
      - {name: is_calibration_only, description: The file says that the set is not for the index.}
      - {name: valid, description: As recorded.}
      - {name: quality, description: As recorded.}
      - *load_id
      - *line

  - name: stg_crab_species
    description: One row per species as the crab files write it.
    columns:
      - {name: written_as, description: Code or name as recorded.}
      - {name: is_listed, description: "It is empty, or in survey.species."}
      - {name: is_assessed, description: Its crabs are counted in the categories.}

  - name: stg_crabs
    description: One row per crab record loaded, of any species.
    columns:
      - *year
      - *date
      - *vessel
      - *tow_number
      - *tow_id
      - {name: crab_number, description: Number of the crab within its tow.}
      - {name: species, description: Code or name as recorded.}
      - {name: is_listed_species, description: "It names no species, or one in survey.species."}
      - {name: is_assessed, description: It is counted in the categories.}
      - {name: sex, description: "1 male, 2 female."}
      - {name: carapace_width_mm, description: Width as recorded.}
      - {name: carapace_length_mm, description: Length as recorded.}
      - {name: chela_height_mm, description: Height of a male's claw.}
      - {name: abdomen_width_mm, description: Width of a female's abdomen.}
      - {name: shell_condition, description: Code as recorded.}
      - {name: egg_colour, description: Code for the colour of the eggs.}
      - {name: eggs_remaining, description: Code for how full the clutch is.}
      - {name: gonad_colour, description: Code for the colour of the gonads.}
      - {name: missing_legs, description: One character per leg.}
      - {name: measured_weight_g, description: Weight on the scales.}
      - {name: sampling_factor, description: Crabs caught that the record stands for.}
      - *load_id
      - *line

  - name: stg_survey
    description: One row, with the survey's names.
    columns:
      - {name: name_en, description: English name.}
      - {name: name_fr, description: French name.}
      - {name: first_year, description: First year with a tow.}
      - {name: last_year, description: Last year with a tow.}

  - name: stg_survey_tows
    description: One row per tow, loaded as such or in catches that stand alone.
    columns:
      - &tow_key {name: tow_key, description: "Identifies the tow."}
      - *own_tow
      - *layout
      - *year
      - *date
      - *vessel
      - *tow_number
      - *tow_id
      - *stratum
      - *quality
      - *is_valid
      - {name: design_reason, description: Why the survey's design leaves the tow out.}
      - *longitude
      - *latitude
      - *position_source
      - *swept_area_m2
      - {name: recorded_depth_m, description: Depth noted on board.}
      - *bottom_temperature_c
      - {name: has_old_shell_scale, description: Its crabs have shell conditions 1 to 3.}
      - *load_id
      - *line
      - {name: effort, description: "Pots or hours, in a survey with no swept area."}
      - {name: effort_unit, description: "pot or hour; NULL where there is a swept area."}

  - name: stg_tow_matches
    description: One row per way in which crabs or catches name a tow, and tow that they may mean.
    columns:
      - *year
      - *date
      - *vessel
      - *tow_number
      - *tow_id
      - *tow_key
      - {name: is_chosen, description: The records are joined to this tow.}
      - {name: is_ambiguous, description: They may mean several tows of the survey.}
      - {name: may_be_of_excluded_tow, description: They may also mean a valid tow that the design leaves out.}
      - {name: has_other_id, description: They give the tow another id than its own.}
      - {name: is_doubtful, description: "They seem to be of another station, or partly of an invalid try."}

  - name: stg_tow_catches
    description: One row per tow and category of catches. Those that match no tow have no tow_key.
    columns:
      - *year
      - *tow_key
      - *category
      - *unit
      - {name: n_rows, description: Rows that were added together.}
      - {name: is_repeated, description: Some of them are not parts of one catch.}
      - *n_crabs
      - *weight_g
      - {name: amount, description: "Tonnes or animals, of the rows that give no density."}
      - {name: density_per_km2, description: "Tonnes or animals per km², of the rows that give it."}
      - {name: is_converted, description: The year's mean weight gave some of the amount.}
      - {name: is_recorded, description: "Every row is valid, is a part of its own, and has an amount or a density."}

  - name: stg_region
    description: "One row: the projection and the limits of the survey."
    columns:
      - {name: geographic_crs, description: System of the positions.}
      - {name: projected_crs, description: System in which distances are measured.}
      - {name: west, description: "Western limit, in degrees east."}
      - {name: east, description: "Eastern limit, in degrees east."}
      - {name: south, description: "Southern limit, in degrees north."}
      - {name: north, description: "Northern limit, in degrees north."}

  - name: stg_bathymetry
    description: One row per bathymetry point inside the region.
    columns:
      - &x_km {name: x_km, description: "Easting in the region's projection."}
      - &y_km {name: y_km, description: "Northing in the region's projection."}
      - *depth_m

  - name: stg_grid
    description: One row per polygon and cell of the loaded grid.
    columns:
      - {name: polygon, description: Name of the area that the cell is summed in.}
      - *longitude
      - *latitude
      - *x_km
      - *y_km
      - {name: area_km2, description: Area of the cell.}
      - *depth_m

  - name: stg_outlines
    description: One row per polygon of the sets kriging and strata.
    columns:
      - {name: polygon_set, description: kriging or strata.}
      - {name: name, description: Name of the polygon.}
      - {name: geometry, description: Outline in degrees.}
      - {name: outline_km, description: Outline in the region's projection.}
      - {name: geodesic_area_km2, description: Area on the ellipsoid.}
      - {name: misplaced, description: Why it is not in the region.}
      - {name: repair, description: What the loader did to make the outline valid.}

  - name: stg_strata
    description: One row per row of strata loaded.
    columns:
      - {name: year, description: The one year that the row is for. NULL for every other.}
      - *stratum
      - {name: area, description: Part of the survey that holds the stratum.}
      - {name: depth_class, description: Label of its depth class.}
      - {name: area_km2, description: Extent of the stratum.}
      - {name: source, description: "strata, set-strata or haul-strata."}
      - *load_id
      - *line

  - name: stg_other_strata
    description: One row per stratum of the survey that lies outside the stock's areas.
    columns:
      - {name: stratum, description: Label of the stratum.}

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

  - name: the_design_gives_the_first_reason_that_applies
    model: stg_survey_tows
    given:
      - {input: ref('stg_other_strata'), rows: []}
      - {input: ref('stg_strata'), rows: []}
      - {input: ref('stg_catches'), rows: []}
      - input: ref('stg_tows')
        rows:
          - {line: 1, year: 2005, date: 2005-07-10, tow_id: GP1, is_valid: true}
          - {line: 2, year: 2005, date: 2005-06-10, tow_id: GP2, is_valid: false}
          - {line: 3, year: 2005, date: 2005-06-10, tow_id: GP3, is_valid: true}
          - {line: 4, year: 2005, date: 2005-10-04, tow_id: GP4, is_valid: true}
          - {line: 5, year: 2005, date: 2005-07-10, tow_id: XP5, is_valid: true}
          - {line: 6, year: 2019, date: 2019-07-10, tow_id: GC6, is_valid: true}
    expect:
      rows:
        - {line: 1, design_reason: null}
        - {line: 2, design_reason: invalid}
        - {line: 3, design_reason: outside_season}
        - {line: 4, design_reason: special_study}
        - {line: 5, design_reason: experimental_tow}
        - {line: 6, design_reason: comparative_tow}
