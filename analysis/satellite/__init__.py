"""Rainfall from infrared and visible images: the methods that Tsuchiya (1984) reviews."""
