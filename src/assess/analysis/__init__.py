"""Pure functions from draws to tables."""
