"""From rows of cells to a table with named columns."""
