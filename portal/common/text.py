"""Show messages from the analysis, fresh or stored, in the reader's language."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext

from analysis.core.text import Message
from portal.common.times import moment


def localised(message: Message | Mapping[str, Any] | None) -> str:
    if not message:
        return ""
    if not isinstance(message, Message):
        message = Message.from_json(message)
    return message.translated(gettext, moment)


localised_lazy = lazy(localised, str)


def stored(messages: Iterable[Message]) -> list[dict[str, Any]]:
    return [message.to_json() for message in messages]
