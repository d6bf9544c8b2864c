"""Check and compile the catalogues of translations, with polib alone: a build has no more."""

import re
from collections import Counter
from pathlib import Path
from string import Formatter

import polib

ROOT = Path(__file__).parents[1]
CATALOGUES = sorted(ROOT.glob("portal/locale/*/LC_MESSAGES/django.po"))
# What is left of a text once %(name)s and %% are taken out must not hold a percent sign.
_PERCENT_FIELD = re.compile(r"%%|%(?:\(\w+\))?[-+#0-9.]*[sdifgr]")
_MARKUP = re.compile(r"<[^<>]*>|[<>\"]|&\w+;|--[a-z][a-z-]*[a-z]")


def fault(entry: polib.POEntry) -> str | None:
    """Say why an entry's translation cannot be used, if it cannot."""
    if not entry.translated():
        return "no translation"
    original = entry.msgid_plural or entry.msgid
    for translation in entry.msgstr_plural.values() or [entry.msgstr]:
        if _fields(translation) != _fields(original):
            return "its fields differ"
        if Counter(_MARKUP.findall(translation)) != Counter(_MARKUP.findall(original)):
            return "its tags or flags differ"
    return None


def _fields(text: str) -> object:
    try:
        braces = {field[1:] for field in Formatter().parse(text) if field[1] is not None}
    except ValueError:
        return None
    percents = [field for field in _PERCENT_FIELD.findall(text) if field != "%%"]
    named = {field for field in percents if "(" in field}
    has_lone_percent = "%" in _PERCENT_FIELD.sub("", text)
    return braces, named, [field for field in percents if field not in named], has_lone_percent


def compile_catalogue(path: Path) -> None:
    """A faulty translation is left out, so that the reader sees English rather than an error."""
    catalogue = polib.pofile(path)
    catalogue[:] = [entry for entry in catalogue if not fault(entry)]
    catalogue.save_as_mofile(str(path.with_suffix(".mo")))


if __name__ == "__main__":
    for each in CATALOGUES:
        compile_catalogue(each)
