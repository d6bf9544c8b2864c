"""From polar scans to one calibrated composite (Makihara 2000, sections 4.3 to 4.5)."""
