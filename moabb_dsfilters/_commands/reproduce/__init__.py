"""The four papers' experiments."""
