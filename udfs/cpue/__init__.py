"""Catch per trap, corrected for soak time and standardised (Bourdages and Dufour 2003)."""
