"""One abundance index from several surveys and vessels (Benoît and Cadigan 2014)."""

# The models that are always there. Each variant has a name of the user's.
FULL_MODEL = "full"
CORRECTED_MODEL = "corrected"
