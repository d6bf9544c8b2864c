"""What rain adds up to: over areas, over hours and days, and in the soil."""
