"""A report's numbers, laid out as sections of charts and tables."""
