"""What a name, a cell or a column of cells means."""
