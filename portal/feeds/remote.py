"""What the clients of HTTP and S3 share: the files on offer, and their transfer within limits."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import IO, Protocol

from django.conf import settings

from analysis.core.errors import AmagumoError
from analysis.core.limits import limit
from analysis.core.text import Message, _
from portal.feeds.models import RemoteFile

TIMEOUT_S = limit("FEED_TIMEOUT_SECONDS", 20)
MOST_LISTED = 100_000
_MOST_BYTES = limit("FEED_FILE_MB", 512) * 2**20
_LONGEST_TRANSFER_IN_TIMEOUTS = 15


class OutageError(AmagumoError):
    """The server as a whole cannot be used now, and may have said for how long."""

    def __init__(self, message: Message, wait_s: float = 0) -> None:
        super().__init__(message)
        self.wait_s = wait_s


class TransferError(AmagumoError):
    """One file could not be fetched, though the others may be."""


class TooLargeError(TransferError):
    """Trying again is of no use."""


@dataclass(frozen=True)
class Offer:
    """`time` is that in its address or name. `listed_as` is what a listing says of it."""

    address: str
    name: str
    time: datetime | None = None
    listed_as: str = ""


class Answer(Enum):
    RECEIVED = auto()
    UNCHANGED = auto()
    ABSENT = auto()
    FAILED = auto()
    UNSETTLED = auto()  # it changed a moment ago, and may still be being written


class Client(Protocol):
    def offers(self, since: datetime, now: datetime) -> list[Offer]:
        """Return the files that may be wanted, the newest first."""

    def download(self, offer: Offer, known: RemoteFile, since: datetime, into: IO[bytes]) -> Answer:
        """Write a file that differs from what is `known`, and note its validators there."""


def copy(read: Callable[[int], bytes], stated: int | None, into: IO[bytes], most: int = 0) -> None:
    most = most or min(_MOST_BYTES, settings.MAX_UPLOAD_BYTES)
    deadline, size = time.monotonic() + _LONGEST_TRANSFER_IN_TIMEOUTS * TIMEOUT_S, 0
    while max(size, stated or 0) <= most and (chunk := read(2**20)):
        size += into.write(chunk)
        if time.monotonic() > deadline:
            raise TransferError(_("The transfer is too slow."))
    if max(size, stated or 0) > most:
        raise TooLargeError(_("The file is over the limit of {most} MB.", most=most // 2**20))
    if stated is not None and size != stated:
        sizes = {"found": size, "stated": stated}
        raise TransferError(_("The file is cut short: {found:,} of {stated:,} bytes.", **sizes))
