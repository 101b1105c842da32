"""The Stan programs of a population, and their data."""
