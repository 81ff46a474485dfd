"""Recruitment forecast and quota risk (Wade, Moriyasu and Hébert 2013, eq. 6-12)."""
