"""The CF conventions, shared by the formats that are built on NetCDF."""
