"""Advice from an index and an agreed rule, with no population model."""
