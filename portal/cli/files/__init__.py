"""Commands that work on files, without Django."""
