models:
  - name: stg_quotas
    description: One row per year and zone of a quotas file, in tonnes.
    columns:
      - {name: year, description: Year of the fishery.}
      - {name: area, description: "The zone as written, or all."}
      - {name: is_stock, description: Whether the line is for the whole stock.}
      - {name: members, description: "The zone's fishing areas, in lower case."}
      - {name: quota_t, description: The quota.}
      - {name: landings_t, description: Official landings.}
      - {name: load_id, description: "The load, in meta.loads."}
      - {name: line, description: Line of the file.}
