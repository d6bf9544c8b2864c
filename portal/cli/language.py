"""The language of the terminal, and text in it. Nothing here starts Django."""

import gettext
import os
from functools import cache
from pathlib import Path

from analysis.core.text import Message

_LOCALE = Path(__file__).parents[1] / "locale"


def chosen() -> str:
    """Return the first language that the environment asks for and there is, or else English."""
    names = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    for locale in next(filter(None, map(os.environ.get, names)), "").split(":"):
        code = locale.partition(".")[0].partition("_")[0]
        if code == "en" or (code.isalpha() and (_LOCALE / code).is_dir()):
            return code
    return "en"


def translate(text: str) -> str:
    return _catalogue(chosen()).gettext(text) if text else text


def localised(text: object) -> str:
    """Translate a `Message`. Any other text may be the user's, and stays as it is."""
    return text.translated(translate) if isinstance(text, Message) else str(text)


def in_language(message: Message, code: str) -> str:
    return message.translated(_catalogue(code).gettext)


@cache
def _catalogue(code: str) -> gettext.NullTranslations:
    return gettext.translation("django", _LOCALE, [code], fallback=True)
