"""One abundance index from several surveys and vessels (Benoît and Cadigan 2014)."""
