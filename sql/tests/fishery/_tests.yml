data_tests:
  - name: activities_add_up_to_the_landed_weight
    description: >-
      In each year, the weight in the files, less the logbook trips that ZIFF also holds, equals the
      sum over activities, excluded or not.
  - name: landings_add_up_to_the_activities
    description: In each year, landings by gear, by area and by stock each equal the activities' sum.
  - name: one_species_is_assessed
    description: >-
      The files hold several species, so the settings must choose. Declare a stock for each, as in
      [stocks.NAME] species = ["705", "snow crab"], or set fishery.species_code for ZIFF and
      fishery.species_names for logbooks.
