"""Upper-air soundings as read."""
