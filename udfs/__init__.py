"""The statistics: arrays in, arrays out. Knows no file and no workspace."""
