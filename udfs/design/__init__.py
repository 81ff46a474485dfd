"""Stations for a survey on a square grid (Wade, Moriyasu and Hébert 2013)."""
