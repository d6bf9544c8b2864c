"""Text for people, kept as template and values so that it can be translated when it is shown."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, Self

# The template of a time, which a page shows in its reader's zone.
TIME = "{utc}"
_PLAIN_LETTERS = {code: code - 0x60 for code in range(ord("ァ"), ord("ン") + 1)} | str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "ı": "i", "ヶ": "け"}
)


class Message(str):
    """English text that remembers the template and the values it was made from."""

    template: str
    values: Mapping[str, Any]

    def __new__(cls, template: str, values: Mapping[str, Any]) -> Self:
        message = super().__new__(cls, template.format_map(values))
        message.template = template
        # NumPy scalars become plain numbers, so that a message can be stored as JSON.
        message.values = {
            name: value.item() if hasattr(value, "item") else value
            for name, value in values.items()
        }
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.template, self.values)

    def translated(
        self, translate: Callable[[str], str], show_time: Callable[[datetime], str] | None = None
    ) -> str:
        if self.template == TIME and show_time:
            return show_time(datetime.fromisoformat(self))
        if not self.template:
            return ""  # gettext would answer with its catalogue's header
        values = {
            name: value.translated(translate, show_time) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }
        try:
            return translate(self.template).format_map(values)
        except (AttributeError, LookupError, TypeError, ValueError):
            return self.template.format_map(values)  # the translation has the wrong fields

    def to_json(self) -> dict[str, Any]:
        values = {
            name: value.to_json() if isinstance(value, Message) else value
            for name, value in self.values.items()
        }
        return {"template": self.template, "values": values}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        values = {
            name: cls.from_json(value) if isinstance(value, dict) else value
            for name, value in stored["values"].items()
        }
        return cls(stored["template"], values)


def _(template: str, /, **values: Any) -> Message:
    """Mark `template` for translation and fill its `{fields}`. Users' text goes in `values`."""
    return Message(template, values)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join the first few items with commas, and show how many more there are."""
    every = list(items)
    more = f" (+{len(every) - most})" if len(every) > most else ""
    if any(isinstance(item, Message) for item in every):
        return _joined(every[:most], ", ", more)
    return ", ".join(map(str, every[:most])) + more


def folded(name: str) -> str:
    """Return a name as a search compares it: without case, accents, spaces or kind of kana."""
    letters = unicodedata.normalize("NFKD", name.casefold()).translate(_PLAIN_LETTERS)
    return "".join(filter(str.isalnum, letters))


def sentences(messages: Iterable[str]) -> Message:
    """Join whole sentences, each of which can still be translated."""
    return _joined(messages, " ")


def dated(notes: Mapping[Message, Sequence[str]]) -> list[Message]:
    """Put before each note the first of the times that it holds for."""
    return [_("{times}: {note}", times=listing(ends, 1), note=note) for note, ends in notes.items()]


def _joined(items: Iterable[object], between: str, ending: str = "") -> Message:
    values = {f"_{i}": x if isinstance(x, Message) else str(x) for i, x in enumerate(items)}
    return Message(between.join(f"{{{name}}}" for name in values) + ending, values)
