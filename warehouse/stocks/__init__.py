"""Which rows and settings belong to each stock and survey."""
