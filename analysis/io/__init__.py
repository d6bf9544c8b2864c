"""Files in and out. `read` recognises a file by its content."""

from analysis.io.contents import Contents
from analysis.io.facts import Facts, MissingFactsError
from analysis.io.reading import read

__all__ = ["Contents", "Facts", "MissingFactsError", "read"]
