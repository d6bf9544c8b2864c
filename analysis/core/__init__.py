"""What every method family shares: grids, periods, rain fields, gauges and the registry."""
