data_tests:
  - name: every_tow_is_accounted_for
    description: Every tow loaded is in marts.survey_tow exactly once.
  - name: densities_give_back_the_catch
    description: Density times swept area adds up to the catch, by year and category.
