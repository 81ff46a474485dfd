"""The commercial fishery as every model reads it."""
