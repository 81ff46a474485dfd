models:
  - name: stage_series
    description: One row per line of the stage series and category that it gives.
    data_tests:
      - unique_together:
          name: stages_are_given_once
          description: Each line of a stage series gives a category once.
          arguments: {columns: [load_id, line, category]}
    columns:
      - {name: year, description: Survey year.}
      - {name: category, description: "r4, r3, r2, r1, residual or commercial."}
      - {name: unit, description: "Unit of estimate and se: crabs or t."}
      - {name: estimate, description: The survey's total.}
      - {name: se, description: Its standard error.}
      - {name: load_id, description: "The load, in meta.loads."}
      - {name: line, description: Line of the file.}

  - name: reported_landings
    description: One row per year of a landings file or stage series whose landings are known in every part.
    data_tests:
      - every_row:
          name: landings_are_not_negative
          description: Reported landings are known and not negative.
          arguments: {holds: landings_t >= 0}
    columns:
      - {name: year, description: Fishery year.}
      - {name: source, description: "The kind of file: landings or stage-series."}
      - {name: landings_t, description: Landings from the surveyed stock.}
      - {name: load_id, description: "The load, in meta.loads."}
      - {name: line, description: Line of the file.}

  - name: loaded_recruitment
    description: One row per line of a recruitment forecast that was made elsewhere, in tonnes.
    columns:
      - name: year
        description: The survey year that is forecast.
      - name: r1_t
        description: Mean of the forecast of recruitment.
      - name: se_t
        description: Its standard error.
      - name: load_id
        description: The load, in meta.loads.
      - name: line
        description: Line of the file.

unit_tests:
  - name: stages_become_crabs_and_tonnes
    model: stage_series
    given:
      - input: source('forecast', 'stage_series')
        rows:
          - {year: 2001, r4_millions: 1.5, r4_sd_millions: 0.25, r1_kt: 40.5, r1_sd_kt: 2}
          - {year: 2002}
    expect:
      rows:
        - {year: 2001, category: r4, unit: crabs, estimate: 1500000, se: 250000}
        - {year: 2001, category: r1, unit: t, estimate: 40500, se: 2000}

  - name: landings_in_every_unit_become_tonnes
    model: reported_landings
    given:
      - input: source('forecast', 'landings')
        rows:
          - {year: 2001, landings_t: 0}
          - {year: 2002, landings_kg: 2500}
      - input: source('forecast', 'stage_series')
        rows:
          - {year: 2002, landings_kt: 1.5}
          - {year: 2003}
    expect:
      rows:
        - {year: 2001, source: landings, landings_t: 0}
        - {year: 2002, source: landings, landings_t: 2.5}
        - {year: 2002, source: stage-series, landings_t: 1500}
