"""Turn the analysis's own checks into errors of forms and models."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError

from analysis.core.errors import AmagumoError
from portal.common.text import localised


@contextmanager
def as_validation_error(field: str | None = None) -> Iterator[None]:
    try:
        yield
    except AmagumoError as error:
        text = localised(error.message)
        raise ValidationError({field: text} if field else text) from error
