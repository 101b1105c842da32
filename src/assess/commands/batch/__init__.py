"""`assess batch`: many stocks at once."""
