"""The satellite pages."""
