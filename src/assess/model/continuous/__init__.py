"""The model in continuous time. Its Stan twin is in stan/continuous."""
