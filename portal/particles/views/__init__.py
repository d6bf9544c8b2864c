"""The pages of disdrometers, flights, studies and graupel."""
