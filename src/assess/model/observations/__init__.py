"""A unit for each kind of series that a model takes."""
