models:
  - name: zone_landings
    description: >-
      One row per year and zone, with its landings and quota. A fishing area that no quota covers
      is a zone by itself.
    columns:
      - &year {name: year, description: Year of the fishery.}
      - {name: area, description: "A fishing area, or several that share a quota."}
      - {name: is_in_stock, description: Whether fishery.stock_areas names any of its areas.}
      - {name: quota_t, description: The quota. NULL where none is loaded.}
      - {name: landings_t, description: Live weight landed.}
      - {name: landings_source, description: "quotas, if that file gives them; else logbooks, or part if they lack too many weights."}
      - {name: share_of_quota, description: Landings over quota.}
      - {name: logbook_areas, description: Its areas that have landings in ZIFF or the logbooks.}
      - {name: logged_t, description: "Their landings there, as far as they are known."}
      - {name: is_open, description: True where the landings are those of a season so far.}

  - name: stock_landings
    description: One row per year, with the landings and quota of the whole stock.
    columns:
      - *year
      - {name: landings_t, description: Live weight landed.}
      - name: landings_source
        description: >-
          The first that has them, of landings, stage-series, quotas and logbooks. It is part, with
          no landings_t, where the nearest year with both has a logbook_share under 0.9, where
          the year has only one or two records, or where too many of them lack a weight or an area.
      - name: quota_t
        description: The stock's own row, or else the sum of its zones if each has a quota.
      - {name: logbook_share, description: "The logbooks' landings over the official ones, in a year with both."}
      - {name: files_disagree, description: Two official sources differ by over 1%.}
      - {name: is_open, description: "True while the season is being fished: no model reads its landings."}
      - {name: landed_to, description: "For an open season, the last day that its logbooks include."}
