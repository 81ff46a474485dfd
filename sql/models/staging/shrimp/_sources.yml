sources:
  - name: shrimp
    schema: raw
    description: Files as loaded. Their columns are described in the database.
    tables:
      - name: shrimp_catch
      - name: shrimp_survey
      - name: shrimp_effort
      - name: shrimp_catch_samples
      - name: shrimp_survey_samples
  - name: shrimp_meta
    schema: meta
    tables:
      - name: loads
