"""SPAM, the sex-structured Pandalus assessment model (Drouineau et al. 2012)."""
