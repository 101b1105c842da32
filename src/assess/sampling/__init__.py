"""From a Stan program to checked draws."""
