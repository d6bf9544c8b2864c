"""The heavy-rain watch: forecasts, tracks, areas with warning levels, and notices."""
