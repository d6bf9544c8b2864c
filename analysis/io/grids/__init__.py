"""What the readers of grids share."""
