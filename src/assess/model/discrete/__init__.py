"""The model in yearly steps. Its Stan twin is in stan/discrete."""
