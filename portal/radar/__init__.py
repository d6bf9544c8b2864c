"""Polar radars: their chain of jobs, their calibration, and studies of Z–R and of levels."""
