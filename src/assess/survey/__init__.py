"""From tows to indices and distribution measures."""
