"""Scores as typed records and tables: the store, CSV files, and those of earlier releases."""
