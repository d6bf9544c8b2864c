"""Limits on what is read or asked for, which the environment can change."""

import os

from analysis.core.errors import InputError
from analysis.core.text import _


def limit(name: str, default: int) -> int:
    """Return AMAGUMO_MAX_`name`, or the default. docs/operations.md lists them all."""
    variable = f"AMAGUMO_MAX_{name}"
    text = os.environ.get(variable, "").replace("_", "") or str(default)
    if not text.isdecimal() or not int(text):
        raise InputError(_("{name} must be a whole number above zero.", name=variable))
    return int(text)
