"""GRIB. We read what a field is and when; GDAL unpacks it, unless it has JMA's run lengths."""
