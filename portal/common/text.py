"""Show messages from the analysis, fresh or stored, in the reader's language."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext

from analysis.core.text import Message
from portal.common.times import moment


def localised(message: str | Mapping[str, Any] | None) -> str:
    """Plain text may be the user's, and stays as it is."""
    if isinstance(message, Mapping) and message:
        message = Message.from_json(message)
    if not isinstance(message, Message):
        return str(message or "")
    return message.translated(gettext, moment)


localised_lazy = lazy(localised, str)


def stored(messages: Iterable[Message]) -> list[dict[str, Any]]:
    return [message.to_json() for message in messages]
