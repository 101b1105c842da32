"""From tows to indices and measures of distribution."""
