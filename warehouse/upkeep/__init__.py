"""Makes the database anew: from the archive, or without old runs."""
