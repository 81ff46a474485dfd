"""A simulated fishery with known truth, written as ordinary input files."""
