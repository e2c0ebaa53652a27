"""Leaderboards: from result files to tables and a page."""
