"""Running benchmarks: what to run, where, and the store that keeps the scores."""
