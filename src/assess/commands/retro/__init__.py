"""`assess retro`: a fit against its own recent past."""
