"""What the jobs and reports that read the stock's landings share."""

LOGBOOKS = ("ziff", "logbooks")
LANDINGS_INPUTS = ("landings", "stage-series", "quotas", *LOGBOOKS)
LANDINGS_MODEL = "stock_landings"
# From this share of a quota, its use is warned of.
NEARLY_USED_SHARE = 0.9
