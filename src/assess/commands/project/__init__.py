"""`assess project`: new scenarios from stored draws."""
