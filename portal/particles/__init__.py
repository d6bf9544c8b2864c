"""Disdrometers, videosondes and graupel."""
