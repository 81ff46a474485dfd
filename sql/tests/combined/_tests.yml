data_tests:
  - name: every_set_is_accounted_for
    description: Every set loaded or joined is in marts.combined_catch exactly once.
