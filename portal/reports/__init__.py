"""Verifications, frozen as reports that can be shared."""
