models:
  - name: survey_size_density
    description: One row per survey tow, sex, maturity and 1 mm class that has a crab in it.
    columns:
      - name: year
        description: Survey year.
      - name: tow_key
        description: The tow, in marts.survey_tow.
      - name: sex
        description: 1 male, 2 female; NULL if not known.
      - name: is_mature
        description: NULL if not known.
      - name: width_mm
        description: Carapace widths from this to the next; NULL if not measured.
      - name: length_mm
        description: The same of carapace length, for crabs with no width.
      - name: density_per_km2
        description: Crabs per km², raised by their sampling factors.
      - name: sex_and_maturity
        description: Name of the group that is kriged as one.
