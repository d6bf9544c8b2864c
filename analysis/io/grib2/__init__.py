"""JMA's run-length GRIB2, whose local templates general GRIB libraries do not read."""
