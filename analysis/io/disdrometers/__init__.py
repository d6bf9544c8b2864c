"""What the readers of disdrometers share."""
