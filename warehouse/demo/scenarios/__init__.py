"""One module per method, each with `SCENARIOS`."""
