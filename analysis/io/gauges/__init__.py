"""What the readers of gauges and station tables share."""
