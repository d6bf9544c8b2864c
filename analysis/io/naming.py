"""Name the file in every error that reading it raises."""

from collections.abc import Iterator
from contextlib import contextmanager

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.facts import MissingFactsError


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Put the file's name on errors, including those that libraries raise for damaged files."""
    try:
        yield
    except MissingFactsError:
        raise
    except InputError as error:
        raise InputError(_("{file}: {cause}", file=file, cause=error.message)) from error
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(_("{file}: {cause}", file=file, cause=f"{error.strerror}.")) from error
    except (OSError, RuntimeError, ValueError, OverflowError, AttributeError) as error:
        # The NetCDF library reports a damaged attribute so; any other is a fault of ours.
        if isinstance(error, AttributeError) and not str(error).startswith("NetCDF:"):
            raise
        detail = getattr(error, "strerror", None) or str(error).rpartition("/")[2]
        raise InputError(
            _("{file}: The file is damaged or cut short ({detail}).", file=file, detail=detail)
        ) from error
