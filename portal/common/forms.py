"""Turn the analysis's options into form fields, and its checks into their errors."""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.utils.translation import gettext_lazy as tr

from analysis.core.earth import parse_crs
from analysis.core.errors import AmagumoError, InputError
from analysis.core.options import Option, describe
from analysis.core.registry import Family, Method
from analysis.core.text import _
from analysis.io.boundaries import Boundaries, read_boundaries
from portal.common.text import localised


@contextmanager
def as_validation_error(field: str | None = None) -> Iterator[None]:
    try:
        yield
    except AmagumoError as error:
        text = localised(error.message)
        raise ValidationError({field: text} if field else text) from error


def parsed_options(
    family: Family[Any, Any], method: str, options: object, field: str = "method"
) -> Any:
    """Check a stored choice. An unknown method is an error of `field`."""
    with as_validation_error(field):
        found = family.get(method)
    with as_validation_error():
        return found.parse_options(as_options(options))


def as_options(options: object) -> dict[str, Any]:
    if not isinstance(options, dict):
        raise ValidationError(tr("Options are names, each with a value."))
    return options


def boundaries_in(file: "File[Any]", name_field: str = "", crs: str = "") -> Boundaries:
    """Read an uploaded file of areas."""
    if file.size > settings.MAX_UPLOAD_BYTES:
        raise InputError(_("The file is too large. Simplify its outlines."))
    with TemporaryDirectory() as folder:
        path = Path(folder, "areas")
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        name, parsed = PureWindowsPath(file.name or "areas").name, parse_crs(crs) if crs else None
        return read_boundaries(path, name=name, name_field=name_field, crs=parsed)


def time_field(label: Any) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    return forms.DateTimeField(label=label, required=False, widget=widget)


class MethodForm(forms.BaseForm):
    """It has a field for every option of every method; those of the chosen methods count.

    Where methods `share_options`, one field serves them all. Else each has its own, METHOD.OPTION.
    """

    share_options = False

    @cached_property
    def _offered(self) -> dict[str, list[Method[Any, Any]]]:
        return {}

    def offer(
        self,
        methods: list[Method[Any, Any]],
        chosen: str,
        options: Mapping[str, Any],
        field: str = "method",
        label: Any = None,
    ) -> None:
        self._offered[field], chosen = methods, chosen or methods[0].name
        choices = [(method.name, localised(method.label)) for method in methods]
        self.fields[field] = forms.ChoiceField(
            label=label or tr("Method"), choices=choices, initial=chosen, required=False
        )
        if not methods[1:]:
            self.fields[field].widget = forms.HiddenInput()
        for method in methods:
            own = options if self.share_options or method.name == chosen else {}
            for name, option in self._options(method).items():
                self.fields[name] = _option_field(option, own.get(option.name, option.default))

    def chosen(self, field: str = "method") -> tuple[str, dict[str, Any]]:
        """Return a method with its changed options, so that the rest follow its defaults."""
        name = self.cleaned_data[field] = self.cleaned_data.get(field) or self.fields[field].initial
        method = next(method for method in self._offered[field] if method.name == name)
        given = ((o, self.cleaned_data.get(key)) for key, o in self._options(method).items())
        return name, {o.name: value for o, value in given if value not in (None, "", o.default)}

    def main_fields(self) -> list[forms.BoundField]:
        options = {
            field.name for groups in self.groups.values() for *_, own in groups for field in own
        }
        return [field for field in self if field.name not in options and not field.is_hidden]

    @cached_property
    def groups(self) -> dict[str, list[tuple[list[str], bool, list[forms.BoundField]]]]:
        """For each choice: some of its methods, whether one is chosen, and their options."""
        found: dict[str, Any] = {}
        for field, methods in self._offered.items():
            users, groups = defaultdict(list), defaultdict(list)
            for method, name in ((m, name) for m in methods for name in self._options(m)):
                users[name].append(method.name)
            for name, own in users.items():
                groups[tuple(own)].append(self[name])
            chosen = self[field].value() or self.fields[field].initial
            found[field] = [(own, chosen in own, fields) for own, fields in groups.items()]
        return found

    def _options(self, method: Method[Any, Any]) -> dict[str, Option]:
        prefix = "" if self.share_options else f"{method.name}."
        return {prefix + option.name: option for option in describe(method.options)}


def _option_field(option: Option, value: Any) -> forms.Field:
    details = {"label": localised(option.label), "initial": value, "required": False}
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
