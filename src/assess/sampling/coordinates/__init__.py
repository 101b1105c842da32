"""The change of coordinates that makes a posterior quick to sample."""
