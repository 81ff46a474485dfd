sources:
  - name: records
    schema: meta
    description: What the loads recorded about the rows of raw.ziff and raw.logbooks.
    tables:
      - {name: record_loads, identifier: loads}
      - {name: record_seasons, identifier: load_seasons}
      - {name: record_rejections, identifier: rejected_rows}
      - name: record_changes
      - name: corrected_rows
      - {name: record_doubts, identifier: doubted_values}
