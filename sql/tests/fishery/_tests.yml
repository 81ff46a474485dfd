data_tests:
  - name: activities_add_up_to_the_landed_weight
    config: {meta: {season: year}}
    description: >-
      In each year, the weight in the files, less the logbook trips that ZIFF also holds, equals the
      sum over activities, excluded or not.
  - name: landings_add_up_to_the_activities
    config: {meta: {season: year}}
    description: In each year, landings by gear, by area and by stock each equal the activities' sum.
  - name: one_species_is_assessed
    description: >-
      The files hold several species, so the settings must choose one: fishery.species_code for ZIFF,
      and fishery.species_names for logbooks.
  - name: seasons_are_read_alike
    description: >-
      Every season has the vessel ids, gear codes, area names and catch units that all the files
      together give.
