"""The one kind of check, and the list of them all."""
