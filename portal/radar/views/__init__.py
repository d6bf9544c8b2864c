"""The pages of radars, their networks and their studies."""
