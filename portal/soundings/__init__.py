"""Upper-air soundings, stored for the methods that need winds, warmth and moisture aloft."""
