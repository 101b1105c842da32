"""Many jobs, on one machine or a cluster."""
