"""Walk the portal in Japanese, and find the English that is left in its pages and charts."""

import json
import re
from html.parser import HTMLParser
from urllib.parse import parse_qs, urljoin, urlsplit

import polib

from tools.catalogues import ROOT

_WORD = re.compile(r"(?<![\w./-])[A-Za-z][a-z]{2,}(?![\w/=-]|\.\w)", re.ASCII)
_FIELD = re.compile(r"{[^}]*}|%\(\w+\)")
_ATTRIBUTES = ("title", "alt", "placeholder", "aria-label")
# In a Plotly figure.
_LABELS = ("text", "name", "hovertemplate", "ticktext", "hovertext", "label")
_NOT_PROSE = ("code", "pre", "style", "cite", "datalist", "textarea")
_NOT_PAGES = re.compile(r"^/(admin|api|static)/|logout|language=|\.\w+$|/(download|original)")


def english_words():
    """Return the words of the catalogue's English that no translation keeps."""
    catalogue = polib.pofile(ROOT / "portal/locale/ja/LC_MESSAGES/django.po")
    english, kept = (
        {word.lower() for text in texts for word in _WORD.findall(_FIELD.sub(" ", text))}
        for texts in ([e.msgid for e in catalogue], [e.msgstr for e in catalogue])
    )
    return english - kept


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.texts, self.links, self._inside = [], [], None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in (*_NOT_PROSE, "script") or given.get("lang") == "en":
            self._inside = self._inside or tag
        self.texts += filter(None, map(given.get, _ATTRIBUTES))
        self.links += filter(None, [tag == "a" and given.get("href"), given.get("hx-get")])

    def handle_endtag(self, tag):
        if tag == self._inside:
            self._inside = None

    def handle_data(self, data):
        if self._inside == "script" and data.startswith(("{", "[")):
            self.texts += _labels(json.loads(data))
        elif not self._inside:
            self.texts.append(" ".join(data.split()))


def _labels(part, is_label=False):
    if isinstance(part, dict):
        for key, value in part.items():
            yield from _labels(value, key in _LABELS)
    elif isinstance(part, list):
        for value in part:
            yield from _labels(value, is_label)
    elif is_label and isinstance(part, str):
        yield re.sub(r"%{[^}]*}|<[^>]*>", " ", part)


def walk(client, *paths):
    """Yield a page of each kind that links lead to, with its path."""
    waiting, seen = list(paths), set()
    while waiting:
        path = waiting.pop(0)
        parts = urlsplit(path)
        kind = re.sub(r"\d+", "1", parts.path), *sorted(parse_qs(parts.query))
        if kind in seen or parts.netloc or _NOT_PAGES.search(path):
            continue
        seen.add(kind)
        response = client.get(path, follow=True, headers={"Accept-Language": "ja"})
        if response.get("Content-Type", "").startswith("text/html") and not response.streaming:
            page = Page(response.text)
            waiting += [urljoin(path, link) for link in page.links]
            yield path, page


def english_in(texts, words, names=()):
    """Return the texts that hold any of `words`, outside the users' own `names`."""
    own = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "$^")
    return [text for text in texts if words & {*map(str.lower, _WORD.findall(own.sub(" ", text)))}]
