"""Where rain is going: tracks of rain areas, and forecasts to three hours."""
