"""Satellite images, and the rain that regions estimate from them."""
