"""The assessment report, drawn only from what may be published."""
