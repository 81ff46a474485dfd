models:
  - name: combined_stratum
    description: One row per stratum of the combined index.
    columns:
      - &stratum {name: stratum, description: Label of the stratum.}
      - {name: area_km2, description: "Area of the stratum, which is its weight in the index."}
      - {name: n_areas, description: Different areas given for it. More than one is an error.}

  - name: combined_set
    description: One row per set or tow of the surveys that are combined.
    columns:
      - &survey {name: survey, description: Name of the survey.}
      - &year {name: year, description: Survey year.}
      - {name: stratum, description: "As labelled, or else from the position."}
      - &site {name: site, description: Label of the place.}
      - &vessel {name: vessel, description: The vessel and gear.}
      - {name: longitude, description: Degrees east.}
      - {name: latitude, description: Degrees north.}
      - &is_night {name: is_night, description: "From the flag, or else from the time."}
      - {name: is_day_assumed, description: No set of its survey and year says day or night.}
      - &area {name: swept_area_km2, description: "As given, or from the length of the tow."}
      - &ratio {name: subsampling_ratio, description: Share of the catch that was counted.}
      - {name: measured_count, description: "Crabs of the kind indexed, if they were measured."}
      - &total_count {name: total_count, description: "Crabs of every size and sex, as recorded."}
      - {name: total_mass_kg, description: Mass of the crabs of every size and sex.}
      - {name: is_calibration_only, description: The file says that it is not for the index.}
      - name: fault
        description: >-
          The first that applies: already_in_sets, a fault from marts.survey_tow, no_crab_data,
          no_vessel_period, outside_strata, unknown_stratum, unreadable_time, no_time.
      - {name: origin, description: "The kind of file that it came from: sets or tows."}
      - &load_id {name: load_id, description: "The load, in meta.loads."}
      - &line {name: line, description: Line of the file.}

  - name: combined_catch
    description: One row per set. Those with no excluded_reason are given to the model.
    data_tests:
      - every_row:
          name: modelled_sets_are_complete
          description: Every set given to the model has a count, an offset, a site and a period.
          arguments:
            holds: count >= 0 and isfinite(log_offset) and site_id > 0 and is_night is not null
          config: {where: excluded_reason is null}
      - every_row:
          name: unmeasured_catches_have_a_mean_mass
          description: Every catch that was not measured has a mean mass to give its proportion.
          arguments: {holds: catch_record = 'measured' or count = 0 or mean_mass_kg > 0}
          config: {where: excluded_reason is null}
    columns:
      - *survey
      - *year
      - *stratum
      - *site
      - name: site_id
        description: >-
          Shared by the sets of one year, stratum and site, in one survey or in one group of
          combined.surveys_sharing_sites.
      - {name: n_sets_at_site, description: Usable sets at the site. More than one are repeats.}
      - *vessel
      - *is_night
      - {name: is_calibration_only, description: A set at its site is not for the index.}
      - name: catch_record
        description: "What was recorded: measured, number_and_mass, number_only, mass_only or empty."
      - name: count
        description: >-
          What is modelled: the crabs indexed if they were measured, and otherwise all crabs,
          inferred for mass_only and zero for number_only.
      - *total_count
      - {name: mean_mass_kg, description: Mean mass of a crab in the catch.}
      - {name: mean_mass_source, description: "Whose mean mass that is: set, stratum or year."}
      - *area
      - *ratio
      - name: log_offset
        description: ln(swept area in km² × subsampling ratio), before any proportion of large males.
      - name: excluded_reason
        description: The fault in marts.combined_set, or else no_catch_record or no_mean_mass.
      - *load_id
      - *line
