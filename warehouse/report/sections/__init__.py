"""One module per part of the report, each with `REPORT_SECTIONS`."""
