"""The amagumo command."""
