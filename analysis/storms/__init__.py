"""A storm summed up: totals, maxima, rain bands and rarity, and its rain for runoff models."""
