"""What the readers of polar scans share."""
