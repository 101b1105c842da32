"""Rules that turn what managers know into a catch."""
