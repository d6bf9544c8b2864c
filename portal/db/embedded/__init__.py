"""A spatial backend on plain SQLite, since many Pythons cannot load SpatiaLite."""
