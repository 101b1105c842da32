"""Independent jobs, on one machine or a cluster."""
