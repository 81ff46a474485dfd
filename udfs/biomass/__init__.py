"""Survey biomass by kriging, one year at a time (Wade, Moriyasu and Hébert 2013)."""
