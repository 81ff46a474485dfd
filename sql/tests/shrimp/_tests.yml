data_tests:
  - name: shrimp_shares_add_up
    description: The shares of every length distribution add up to 1.
