"""Reads input files into staged tables. Imports neither `udfs` nor `warehouse`."""
