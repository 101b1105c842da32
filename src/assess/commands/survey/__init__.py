"""`assess survey`: from tows to indices and distribution measures."""
