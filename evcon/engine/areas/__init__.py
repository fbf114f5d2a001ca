"""Several areas joined by ties, or buses joined by lines."""
