models:
  - name: delta_stratum
    description: One row per year and stratum, as an area and a depth class.
    columns:
      - &area {name: area, description: Name of the area.}
      - &depth_class {name: depth_class, description: Label of the depth class.}
      - &area_km2 {name: area_km2, description: Extent of the stratum.}
      - {name: n_listings, description: "1, or 2 if the file gives it twice with different values."}
      - {name: stratum, description: Label of the stratum.}
      - &load_id {name: load_id, description: "The load, in meta.loads."}
      - &line {name: line, description: Line of the file.}
      - {name: year, description: Survey year.}

  - name: delta_haul
    description: One row per haul or survey tow. Those with no excluded_reason are used.
    data_tests:
      - every_row:
          name: hauls_used_have_a_density
          description: Every haul used has a finite density, zero just where it was empty.
          arguments:
            holds: >-
              isfinite(density_per_km2)
              and (unit = 't' or coalesce((density_per_km2 = 0) = (n_crabs = 0), true))
          config: {where: excluded_reason is null}
    columns:
      - &year {name: year, description: Survey year.}
      - {name: station, description: Name of the station or haul.}
      - *area
      - *depth_class
      - {name: depth_m, description: Depth as recorded.}
      - {name: swept_area_km2, description: Area swept by the trawl.}
      - &n_crabs {name: n_crabs, description: Crabs caught.}
      - {name: density_per_km2, description: "Catch over swept area, in the unit."}
      - name: excluded_reason
        description: >-
          A fault from marts.survey_tow; no_stratum_area for a haul, or outside_strata for another
          tow; or year_withheld, where too many of the year's hauls are faulty.
      - *load_id
      - *line
      - {name: unit, description: "crabs or, for a survey category that is weighed, t."}

  - name: delta_cell
    description: One row per survey year and stratum that has an extent, hauled or not.
    data_tests:
      - unique_together:
          name: delta_cells_are_unique
          description: No stratum appears twice in a year.
          arguments: {columns: [year, area, depth_class]}
    columns:
      - *year
      - *area
      - *depth_class
      - *area_km2
      - {name: n_hauls, description: Hauls used.}
      - {name: n_positive, description: Hauls that caught crabs.}
      - *n_crabs
      - {name: proportion_positive, description: Share of the hauls that caught crabs.}
      - {name: mean_density_per_km2, description: "Mean density of the hauls, empty or not."}
      - {name: sd_density_per_km2, description: Standard deviation of their densities.}
      - {name: mean_positive_per_km2, description: Mean density of the hauls that caught crabs.}
      - {name: cv_positive, description: Coefficient of variation of their densities.}
      - name: flag
        description: >-
          The first that applies: area_not_surveyed (that year), depth_never_hauled,
          area_without_catch (that year), no_haul, all_empty, one_positive, none_empty.

# These assume the default settings.
unit_tests:
  - name: thin_cells_are_flagged
    model: delta_cell
    given:
      - input: ref('delta_haul')
        rows:
          - {year: 2001, area: east, depth_class: shallow, density_per_km2: 100}
          - {year: 2001, area: east, depth_class: shallow, density_per_km2: 300}
          - {year: 2001, area: east, depth_class: deep, density_per_km2: 0}
          - {year: 2001, area: east, depth_class: deep, density_per_km2: 100}
          - {year: 2001, area: middle, depth_class: shallow, density_per_km2: 0}
          - {year: 2001, area: west, depth_class: shallow, excluded_reason: no_count}
      - input: ref('delta_stratum')
        rows:
          - {year: 2001, area: east, depth_class: shallow, area_km2: 100}
          - {year: 2001, area: east, depth_class: deep, area_km2: 100}
          - {year: 2001, area: east, depth_class: trench, area_km2: 100}
          - {year: 2001, area: middle, depth_class: shallow, area_km2: 100}
          - {year: 2001, area: west, depth_class: shallow, area_km2: 100}
          - {year: 2001, area: west, depth_class: deep, area_km2: 0}
    expect:
      rows:
        - {area: east, n_hauls: 2, mean_density_per_km2: 200, flag: none_empty}
        - {area: east, n_hauls: 2, mean_density_per_km2: 50, flag: one_positive}
        - {area: east, n_hauls: 0, mean_density_per_km2: null, flag: depth_never_hauled}
        - {area: middle, n_hauls: 1, mean_density_per_km2: 0, flag: area_without_catch}
        - {area: west, n_hauls: 0, mean_density_per_km2: null, flag: area_not_surveyed}
