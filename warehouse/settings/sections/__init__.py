"""One module per section of opilio.toml, with `SECTIONS`, and its commented defaults beside it."""
