models:
  - name: shrimp_observation
    description: One row per stock, source, year and season with any number loaded.
    data_tests:
      - unique_together:
          name: shrimp_observations_are_unique
          description: A stock's catch or survey has one row in a season.
          arguments: {columns: [stock, source, year, season]}
      - every_row:
          name: shrimp_females_count_once
          description: Females are fitted by stage or together, never both.
          arguments: {holds: females is null or primiparous is null and multiparous is null}
    columns:
      - &stock {name: stock, description: Name of the stock.}
      - &source {name: source, description: catch or survey.}
      - &year {name: year, description: Year in which the spring falls.}
      - &season {name: season, description: "1 spring, 2 summer, 3 autumn, 4 winter."}
      - {name: males, description: "The sum of the length classes, else the total given."}
      - {name: primiparous, description: "Primiparous females, if fitted apart."}
      - {name: multiparous, description: "Multiparous females, if fitted apart."}
      - {name: females, description: "All females, if fitted together."}
      - {name: n_measured, description: Size of the length sample.}
      - {name: has_shrimp, description: Whether any number is above zero.}
      - {name: has_lengths, description: Whether the males have a whole length distribution.}
      - {name: has_gaps, description: Whether some length classes are known and others not.}
      - {name: totals_differ, description: Whether a total is over 1% from the sum of its parts.}

  - name: shrimp_length
    description: One row per length class of every whole length distribution of males.
    columns:
      - *stock
      - *source
      - *year
      - *season
      - {name: length_mm, description: Midpoint of the class of carapace length.}
      - {name: number, description: Males in the class.}
      - {name: share, description: Their share of the season's males.}

  - name: shrimp_effort
    description: One row per stock and season, from the first year with effort to the last.
    data_tests:
      - unique_together:
          name: shrimp_seasons_are_unique
          description: A stock has one effort in a season.
          arguments: {columns: [stock, year, season]}
    columns:
      - *stock
      - *year
      - *season
      - {name: effort, description: "In the unit of the file, and zero where none is given."}
      - {name: is_given, description: Whether a file gave the effort.}

  - name: shrimp_issue
    description: One row per fault or gap in a stock's inputs.
    data_tests:
      - every_row:
          name: shrimp_issues_are_explained
          description: Every fault in the shrimp inputs has its message.
          arguments: {holds: message is not null}
    columns:
      - *stock
      - {name: status, description: "fail if the stock cannot be assessed, else warn."}
      - {name: priority, description: The order in which to mend them. One may cause the next.}
      - {name: issue, description: Name of the check.}
      - {name: year, description: "The year concerned, if it is one."}
      - {name: message, description: "What was found, and how it is treated or mended."}

unit_tests:
  - name: shrimp_females_by_stage_or_together
    model: shrimp_observation
    given:
      - input: ref('stg_shrimp_seasons')
        rows: []
      - input: ref('stg_shrimp_numbers')
        format: csv
        rows: |
          stock,source,year,season,stage,number,file_lost_rows
          a,catch,2000,1,primiparous,10,false
          a,catch,2000,1,multiparous,30,false
          a,catch,2000,2,primiparous,0,false
          a,catch,2000,2,multiparous,0,false
          a,catch,2000,2,female,50,false
          a,catch,2000,3,multiparous,20,false
          a,catch,2001,1,primiparous,10,false
          a,catch,2001,1,multiparous,30,false
          a,catch,2001,1,female,60,false
          a,survey,2000,2,primiparous,5,false
          a,survey,2000,2,multiparous,7,false
    expect:
      format: csv
      rows: |
        source,year,season,primiparous,multiparous,females,totals_differ
        catch,2000,1,10,30,,false
        catch,2000,2,,,50,false
        catch,2000,3,,,20,false
        catch,2001,1,,,60,true
        survey,2000,2,,,12,false

  - name: shrimp_males_need_every_class
    model: shrimp_observation
    given:
      - input: ref('stg_shrimp_seasons')
        rows: []
      - input: ref('stg_shrimp_numbers')
        format: csv
        rows: |
          stock,source,year,season,stage,length_mm,number,file_lost_rows
          a,catch,2000,1,male,10,1,true
          a,catch,2000,1,male,11,2,true
          a,catch,2001,1,male,10,4,true
          a,catch,2002,1,male,10,5,false
          a,catch,2003,1,male,10,6,false
          a,catch,2003,1,male,11,,false
          a,catch,2004,1,male,,7,false
    expect:
      format: csv
      rows: |
        year,males,has_lengths,has_gaps
        2000,3,true,false
        2001,,false,true
        2002,5,true,false
        2003,,false,true
        2004,7,false,false
