"""Gauge calibration: radar and gauges in, one rainfall analysis out."""
