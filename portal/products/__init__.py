"""Regions, the analyses made for them, and the map."""
