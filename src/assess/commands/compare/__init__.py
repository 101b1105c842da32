"""`assess compare`: variants side by side."""
