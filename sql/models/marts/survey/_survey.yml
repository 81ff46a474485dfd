models:
  - name: survey_tow
    description: One row per tow loaded. Those with no excluded_reason make up the survey.
    data_tests:
      - unique_together:
          name: survey_tows_are_unique
          description: No two tows share a key.
          arguments: {columns: [tow_key]}
      - every_row:
          name: survey_tows_are_placed
          description: Every survey tow has a position or a stratum.
          arguments: {holds: "coalesce(isfinite(x_km + y_km), stratum is not null)"}
          config: {where: excluded_reason is null}
    columns:
      - &year {name: year, description: Survey year.}
      - &date {name: date, description: Day of the tow.}
      - &tow_number {name: tow_number, description: Number of the tow within its day or year.}
      - &tow_id {name: tow_id, description: The survey's name for the station.}
      - &longitude {name: longitude, description: Degrees east.}
      - &latitude {name: latitude, description: Degrees north.}
      - {name: position_source, description: "recorded, logbook_midpoint or logbook_start."}
      - &x_km {name: x_km, description: Easting in the region's projection.}
      - &y_km {name: y_km, description: Northing in the region's projection.}
      - &depth_m
        name: depth_m
        description: Depth of the nearest bathymetry point. With none loaded, as recorded or gridded.
      - {name: recorded_depth_m, description: Depth noted on board.}
      - &swept_area_m2 {name: swept_area_m2, description: Area swept by the trawl.}
      - name: excluded_reason
        description: >-
          The first that applies. By design: invalid, outside_season, special_study, or a reason
          from the settings. For a fault: validity_unknown, duplicate_tow, no_depth_class,
          no_position, impossible_position, wrong_longitude_sign, swapped_position, outside_region,
          no_swept_area, implausible_swept_area, no_effort, doubtful_match, catch_not_recorded.
      - {name: is_faulty, description: The tow would count but for a fault in its record.}
      - &load_id {name: load_id, description: "The load, in meta.loads."}
      - &line {name: line, description: Line of the file.}
      - &tow_key {name: tow_key, description: "Identifies the tow in every mart, as in 2012-08-15/4."}
      - &vessel {name: vessel, description: "The vessel, where the file names it."}
      - &stratum {name: stratum, description: "As recorded, or else the polygon of the set strata that holds the tow."}
      - {name: quality, description: The survey's code for how well the tow went.}
      - {name: bottom_temperature_c, description: Temperature at the sea floor.}
      - {name: charted_depth_m, description: Depth of the nearest bathymetry point or grid cell.}
      - {name: mapped_stratum, description: The smallest polygon of the set strata that holds the tow.}
      - {name: layout, description: "The kind of file that it came in: tows, catches, hauls or sets."}
      - {name: effort, description: "Pots or hours, in a survey with no swept area."}
      - &effort_unit {name: effort_unit, description: "pot or hour; NULL where there is a swept area."}

  - name: survey_crab
    description: One row per crab record of the assessed species, with its weight and maturity.
    data_tests:
      - every_row:
          name: weights_are_positive
          description: A crab's weight, where it has one, is above zero.
          arguments: {holds: "coalesce(weight_g > 0 and isfinite(weight_g), true)"}
    columns:
      - *year
      - *date
      - *tow_number
      - {name: crab_number, description: Number of the crab within its tow. A few repeat.}
      - {name: sex, description: "1 male, 2 female."}
      - {name: carapace_width_mm, description: "Carapace width, if it is plausible."}
      - {name: has_implausible_width, description: A width or length was recorded out of range.}
      - {name: chela_height_mm, description: Height of a male's claw.}
      - {name: abdomen_width_mm, description: Width of a female's abdomen.}
      - {name: shell_condition, description: "1 (new and soft) to 5 (very old), on today's scale."}
      - {name: egg_colour, description: The survey's code for the colour of the eggs.}
      - {name: eggs_remaining, description: The survey's code for how full the clutch is.}
      - {name: gonad_colour, description: The survey's code for the colour of the gonads.}
      - {name: missing_legs, description: One character per leg; * is a whole leg.}
      - {name: weight_g, description: "Weight by the formula, or as measured if there is none."}
      - {name: is_mature, description: NULL if the measurements do not tell.}
      - *load_id
      - *line
      - *tow_key
      - {name: species, description: Code or name as recorded.}
      - {name: carapace_length_mm, description: "Carapace length, if it is plausible."}
      - {name: recorded_shell_condition, description: The code on the scale of its time.}
      - {name: measured_weight_g, description: "Weight on the scales, for the crabs that were weighed."}
      - {name: sampling_factor, description: Crabs caught that the record stands for.}

  - name: survey_category
    description: One row per category, of the settings or of the catches.
    columns:
      - &category {name: category, description: Name of the category.}
      - &unit {name: unit, description: "What the category is summed in: t or crabs."}
      - {name: condition, description: The SQL condition that a crab must meet. NULL for catches.}

  - name: survey_catch
    description: One row per tow and category with a crab in it, or one that might be.
    columns:
      - *date
      - *tow_number
      - *category
      - &n_crabs {name: n_crabs, description: "Crabs caught, raised by their sampling factors."}
      - &weight_g {name: weight_g, description: Weight of the crabs caught.}
      - &n_undetermined
        name: n_undetermined
        description: Crabs left out because a measurement that would decide is missing.
      - *year
      - *tow_key

  - name: survey_year
    description: One row per year with tows or crabs, and how well the two fit together.
    columns:
      - *year
      - {name: n_tows, description: Tows loaded.}
      - {name: n_tows_used, description: Tows that make up the survey.}
      - name: n_tows_on_days_without_crabs
        description: Survey tows on days with three or more, none of them in the crab files.
      - {name: n_crab_records, description: Crab records loaded.}
      - {name: n_crabs_without_tow, description: Crab records that match no tow.}
      - {name: n_implausible_widths, description: Crab records with a size out of range.}
      - {name: has_crab_data, description: At least one survey tow has a crab record.}
      - {name: n_tows_with_crabs, description: Survey tows that have a crab record.}

  - name: survey_density
    description: One row per survey tow and category, zeros included, in years with crabs or catches.
    data_tests:
      - unique_together:
          name: densities_are_unique
          description: A tow has one density per category.
          arguments: {columns: [tow_key, category]}
      - every_row:
          name: densities_are_numbers
          description: Every density is zero or more.
          arguments: {holds: "coalesce(density_per_km2, catch_per_effort) between 0 and 1e300"}
    columns:
      - *year
      - *date
      - *tow_number
      - *tow_id
      - *category
      - *unit
      - *longitude
      - *latitude
      - *x_km
      - *y_km
      - *depth_m
      - *swept_area_m2
      - *n_crabs
      - *weight_g
      - *n_undetermined
      - {name: density_per_km2, description: "Tonnes or crabs per km², as unit says."}
      - *tow_key
      - *vessel
      - *stratum
      - {name: catch_per_effort, description: "Kilograms or crabs per effort_unit, where there is no swept area."}
      - *effort_unit

  - name: survey_region
    description: "One row: the projection, limits and distances in force, set or derived."
    columns:
      - {name: geographic_crs, description: System of the positions.}
      - {name: projected_crs, description: System of x_km and y_km.}
      - {name: west, description: "Western limit, in degrees east. Above east across 180°."}
      - {name: east, description: "Eastern limit, in degrees east."}
      - {name: south, description: "Southern limit, in degrees north."}
      - {name: north, description: "Northern limit, in degrees north."}
      - {name: tow_spacing_km, description: "Side of a tow's share of the area surveyed, in a median year."}
      - {name: lag_km, description: Width of the variogram's lags.}
      - {name: cell_km, description: "Side of a polygon's cells, before any halving."}
      - {name: covered_within_km, description: Distance from a tow within which a node is covered.}

  - name: survey_stratum
    description: One row per survey year and stratum.
    columns:
      - *year
      - {name: stratum, description: Label of the stratum.}
      - {name: area, description: Part of the survey that holds the stratum.}
      - {name: depth_class, description: Label of its depth class.}
      - {name: area_km2, description: Extent of the stratum.}
      - {name: is_contradicted, description: "The file has the stratum twice, with different values."}
      - {name: source, description: "strata, set-strata, polygons or haul-strata."}
      - *load_id
      - *line

  - name: kriging_polygon
    description: One row per polygon of the kriging set or of the grid.
    columns:
      - &polygon {name: polygon, description: Name of the polygon.}
      - name: area_km2
        description: The area that totals are scaled to. The official one, if it is close enough.
      - {name: measured_area_km2, description: "Area in the region's projection, or of a grid's cells."}
      - {name: official_area_km2, description: Area given in the settings.}
      - {name: cell_km, description: Side of this polygon's grid cells.}
      - {name: is_outermost, description: The polygon does not lie mostly inside a larger one.}
      - name: excluded_reason
        description: wrong_longitude_sign, swapped_position, outside_region, no_area or too_many_nodes.
      - {name: repair, description: What the loader did to make the outline valid.}
      - {name: geometry, description: Outline in degrees.}
      - {name: outline_km, description: Outline in the region's projection.}
      - {name: source, description: polygon or grid.}
      - {name: geodesic_area_km2, description: "Area on the ellipsoid, used if the projection is over 2% off."}

  - name: kriging_node
    description: One row per polygon and centre of a grid cell inside it.
    data_tests:
      - unique_together:
          name: nodes_are_unique
          description: A polygon has one node per cell.
          arguments: {columns: [polygon, x_km, y_km]}
    columns:
      - *polygon
      - *x_km
      - *y_km
      - *longitude
      - *latitude
      - *depth_m
      - {name: area_km2, description: The node's part of the polygon's area_km2.}

  - name: kriging_polygon_tow
    description: One row per kriging polygon and survey tow inside it.
    columns: [*polygon, *year, *date, *tow_number, *tow_key]
