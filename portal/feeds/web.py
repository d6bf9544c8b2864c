"""Fetch over HTTP, by a pattern of addresses or from a listing."""

import base64
import io
import re
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime, parsedate_to_datetime
from fnmatch import fnmatchcase
from html.parser import HTMLParser
from http import HTTPStatus
from http.client import HTTPException
from ssl import SSLError
from typing import IO, Any
from urllib.error import HTTPError, URLError
from urllib.parse import quote, unquote, urljoin, urlsplit

from django.conf import settings

from analysis import __version__
from analysis.core.text import Message, _
from analysis.io.facts import parse_time_zone
from analysis.io.stamps import time_in_name
from portal.feeds import patterns, remote
from portal.feeds.models import Feed, RemoteFile
from portal.feeds.remote import Answer, Offer, OutageError, TransferError

_MOST_LISTING_BYTES = 32 * 2**20
_UNFINISHED = re.compile(r"^\.|(\.(part|partial|tmp|filepart)|~)$", re.IGNORECASE)
_ABSENT = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_OF_THE_SERVER = (401, 407, 429, 502, 503, 504)


class WebClient:
    def __init__(self, feed: Feed) -> None:
        self.feed, self.zone = feed, parse_time_zone(feed.time_zone)
        self.opener = urllib.request.build_opener(_SameHost)
        self.headers = {"User-Agent": f"Amagumo/{__version__}"}
        if feed.username:
            pair = base64.b64encode(f"{feed.username}:{feed.secret}".encode()).decode()
            self.headers["Authorization"] = f"Basic {pair}"
        elif feed.secret:
            self.headers["Authorization"] = "Bearer " + quote(feed.secret, "+/=:")

    def offers(self, since: datetime, now: datetime) -> list[Offer]:
        feed = self.feed
        step, offset = (timedelta(minutes=m) for m in (feed.step_minutes, feed.offset_minutes))
        found = patterns.addresses(feed.address, since, now, step, offset, self.zone)
        if feed.kind == Feed.Kind.PATTERN:
            return [Offer(address, _name(address), time) for address, time in found.items()]
        listed = {offer.address: offer for page in found for offer in self._listed(page)}
        recent = [offer for offer in listed.values() if not offer.time or offer.time >= since]
        return sorted(recent, key=lambda offer: (offer.time or now, offer.name), reverse=True)

    def _listed(self, address: str) -> Iterator[Offer]:
        page, links = io.BytesIO(), _Links()
        with self._get(address, {}) as response:
            if response.status in _ABSENT and patterns.has_time(self.feed.address):
                return  # the day's folder is not there yet
            if response.status != HTTPStatus.OK:
                raise OutageError(_answered(response))
            remote.copy(response.read1, _length(response), page, _MOST_LISTING_BYTES)
        links.feed(page.getvalue().decode(errors="replace"))
        folder = urljoin(response.url, ".")
        for href, beside in list(links.found.items())[-remote.MOST_LISTED :]:
            link = quote(urljoin(response.url, href).partition("#")[0], "%/:?=&+,;@~[]")
            is_file = link.startswith(folder) and not urlsplit(link).path.endswith("/")
            name = _name(link)
            if (
                is_file
                and fnmatchcase(name, self.feed.names or "*")
                and not _UNFINISHED.search(name)
            ):
                yield Offer(link, name, self._time_in(name), " ".join(beside.split())[:200])

    def _time_in(self, name: str) -> datetime | None:
        try:
            time = datetime.fromisoformat(time_in_name(name))
        except ValueError:
            return None
        return time.replace(tzinfo=time.tzinfo or self.zone)

    def download(self, offer: Offer, known: RemoteFile, since: datetime, into: IO[bytes]) -> Answer:
        conditions = {"If-None-Match": known.etag, "If-Modified-Since": known.modified}
        if self.feed.kind == Feed.Kind.LISTING and not (known.sha256 or offer.time):
            conditions["If-Modified-Since"] = format_datetime(since.astimezone(UTC), usegmt=True)
        with self._get(offer.address, conditions) as response:
            if response.status == HTTPStatus.NOT_MODIFIED:
                return Answer.UNCHANGED
            if response.status in _ABSENT:
                return Answer.ABSENT
            if response.status != HTTPStatus.OK:
                raise TransferError(_answered(response))
            if _is_fresh(response.headers):
                return Answer.UNSETTLED
            remote.copy(response.read1, _length(response), into)
        known.etag, known.modified = (
            response.headers.get(n, "") for n in ("ETag", "Last-Modified")
        )
        return Answer.RECEIVED

    @contextmanager
    def _get(self, address: str, conditions: dict[str, str]) -> Iterator[Any]:
        headers = self.headers | {name: value for name, value in conditions.items() if value}
        try:
            request = urllib.request.Request(address, headers=headers)
            response = self.opener.open(request, timeout=remote.TIMEOUT_S)
        except HTTPError as answer:
            response = answer
        except (OSError, HTTPException, ValueError) as error:
            cause = error.reason if isinstance(error, URLError) else error
            detail = getattr(cause, "strerror", None) or type(cause).__name__
            raise OutageError(
                _("The server cannot be reached ({detail}).", detail=detail)
            ) from error
        with response:
            if response.status in _OF_THE_SERVER:
                wait = response.headers.get("Retry-After", "")
                raise OutageError(_answered(response), int(wait[:9]) if wait.isdecimal() else 0)
            try:
                yield response
            except (ConnectionError, TimeoutError, HTTPException, SSLError) as error:
                raise TransferError(_("The transfer broke off.")) from error


class _SameHost(urllib.request.HTTPRedirectHandler):
    """A provider must not send the portal, or its credentials, to a server of its own choosing."""

    def redirect_request(self, request: Any, *details: Any) -> Any:
        old, new = urlsplit(request.full_url), urlsplit(details[-1])
        is_secured = (new.scheme, new.netloc) == ("https", old.hostname)
        if new[:2] != old[:2] and not is_secured:
            raise OutageError(
                _("The server redirects to {host}, which is not followed.", host=new.netloc)
            )
        return super().redirect_request(request, *details)


class _Links(HTMLParser):
    """Each link, with the text after it, in which a listing has the file's date and size."""

    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, str] = {}
        self._last, self._is_inside = "", False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a" and (href := dict(attrs).get("href")):
            self._last, self._is_inside, self.found[href] = href, True, ""

    def handle_endtag(self, tag: str) -> None:
        self._is_inside &= tag != "a"

    def handle_data(self, data: str) -> None:
        if self._last and not self._is_inside and re.search(r"\d", data):
            self.found[self._last] = f"{self.found[self._last]} {data}"[:400]


def _name(address: str) -> str:
    return unquote(urlsplit(address).path.rpartition("/")[2]).replace("\0", "") or "file"


def _length(response: Any) -> int | None:
    stated = response.headers.get("Content-Length", "")
    return int(stated[:18]) if stated.isdecimal() else None


def _answered(response: Any) -> Message:
    return _("The server answered with status {status}.", status=response.status)


def _is_fresh(headers: Any) -> bool:
    """By the server's own clock. One that dates every answer anew makes its files as it answers."""
    try:
        now, modified = (parsedate_to_datetime(headers[n]) for n in ("Date", "Last-Modified"))
        return 0 < (now - modified).total_seconds() < settings.SETTLE_SECONDS
    except (TypeError, ValueError):
        return False
