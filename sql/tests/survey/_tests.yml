data_tests:
  - name: every_tow_is_accounted_for
    description: Every tow loaded is in marts.survey_tow exactly once.
  - name: densities_give_back_the_catch
    description: Density times swept area adds up to the catch, by year and category.
  - name: every_crab_is_accounted_for
    description: >-
      Every crab of the assessed species is in marts.survey_crab once, with the tow and the shell
      scale that all the files together give it.
  - name: sizes_give_back_the_crabs
    description: Density by size times swept area adds up to the crabs of each survey tow.
