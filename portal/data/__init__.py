"""Observations and products by place and time, as OGC API – Environmental Data Retrieval asks."""
