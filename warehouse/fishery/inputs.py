"""What a job that reads the stock's landings declares."""

LOGBOOKS = ("ziff", "logbooks")
LANDINGS_INPUTS = ("landings", "stage-series", "quotas", *LOGBOOKS)
LANDINGS_MODEL = "stock_landings"
