"""Failures that the user can act on. Any other exception is a fault in the program."""

from analysis.core.text import Message


class AmagumoError(Exception):
    """A failure whose message names its cause."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


class InputError(AmagumoError):
    """A file, option or answer cannot be used."""


class AnalysisError(AmagumoError):
    """The inputs are readable, but the method cannot answer with them."""
