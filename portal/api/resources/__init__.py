"""The API's resources. Each module here is imported, and adds its routes with `route`."""
