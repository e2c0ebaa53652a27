"""Writing a study out, with all that it takes to repeat it."""
