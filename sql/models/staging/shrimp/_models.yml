models:
  - name: stg_shrimp_numbers
    description: One row per number of shrimp loaded, from the catch or the survey.
    columns:
      - {name: source, description: catch or survey.}
      - &stock {name: stock, description: Name of the stock.}
      - &year {name: year, description: Year in which the spring falls.}
      - &season {name: season, description: "1 spring, 2 summer, 3 autumn, 4 winter."}
      - {name: stage, description: "male, primiparous, multiparous, or female for both."}
      - {name: length_mm, description: Midpoint of the length class. NULL for a total.}
      - {name: number, description: Shrimp. NULL where unknown.}
      - &load_id {name: load_id, description: "The load, in meta.loads."}
      - &file_name {name: file_name, description: Name of the file.}
      - &line {name: line, description: Line of the file.}
      - {name: file_lost_rows, description: Whether the loader set aside any of the file.}

  - name: stg_shrimp_seasons
    description: One row per effort or sample size loaded.
    columns:
      - {name: measure, description: "effort, catch_samples or survey_samples."}
      - *stock
      - *year
      - *season
      - {name: value, description: "The effort, or the number measured."}
      - *load_id
      - *file_name
      - *line
