"""Variograms, and kriging at points and over polygons."""
