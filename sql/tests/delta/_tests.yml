data_tests:
  - name: every_haul_is_accounted_for
    description: Every haul loaded is either counted in one cell or has a reason to be left out.
