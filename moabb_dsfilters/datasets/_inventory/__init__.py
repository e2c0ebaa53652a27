"""The user's own recordings, described as plain data first; checks and loading use only that."""
