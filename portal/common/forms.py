"""Turn the analysis's options into form fields, and its checks into their errors."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from analysis.core.errors import AmagumoError
from analysis.core.options import Option
from portal.common.text import localised


@contextmanager
def as_validation_error(field: str | None = None) -> Iterator[None]:
    try:
        yield
    except AmagumoError as error:
        text = localised(error.message)
        raise ValidationError({field: text} if field else text) from error


def option_field(option: Option, value: Any) -> forms.Field:
    details: dict[str, Any] = {
        "label": localised(option.label),
        "initial": value,
        "required": False,
    }
    if option.kind is bool:
        return forms.BooleanField(**details)
    if option.choices:
        choices = [(name, localised(label)) for name, label in option.choices.items()]
        return forms.ChoiceField(choices=choices, **details)
    if option.kind is str:
        return forms.CharField(**details)
    number = forms.IntegerField if option.kind is int else forms.FloatField
    limits: dict[str, Any] = {"min_value": option.minimum, "max_value": option.maximum}
    return number(**limits, **details)


def changed_options(
    options: Iterable[Option], cleaned: Mapping[str, Any], prefix: str = ""
) -> dict[str, Any]:
    """Only what was changed is kept, so that the rest follows the method's defaults."""
    given = ((o, cleaned.get(prefix + o.name)) for o in options)
    return {o.name: value for o, value in given if value not in (None, "", o.default)}
