"""From a task to its scores: load the trials, split them, fit and score, on any workers."""
