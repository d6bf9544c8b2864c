"""Files in and out. `read` recognises a file by its content."""

from analysis.core.errors import InputError
from analysis.io.contents import Contents
from analysis.io.facts import Facts, MissingFactsError, Question
from analysis.io.reading import read

__all__ = ["Contents", "Facts", "InputError", "MissingFactsError", "Question", "read"]
