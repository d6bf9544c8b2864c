"""Sources, the files uploaded from them, and what was read from those."""
