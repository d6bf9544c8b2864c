"""The embedded broker: a folder with a file for each message.

Kombu's own filesystem transport lets a worker take a file that is still being written.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual
from kombu.utils.json import dumps, loads

from analysis.io.atomic import replacing


class Channel(virtual.Channel):
    def _folder(self, queue: str) -> Path:
        folder = Path(self.connection.client.transport_options["folder"], queue)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _waiting(self, queue: str) -> list[Path]:
        return sorted(self._folder(queue).glob("[0-9]*.json"))

    def _put(self, queue: str, message: dict[str, Any], **_options: Any) -> None:
        with replacing(self._folder(queue) / f"{time.time_ns()}-{uuid.uuid4().hex}.json") as draft:
            draft.write_text(dumps(message))

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        for path in self._waiting(queue):
            try:
                text = path.read_text()
                path.unlink()  # of several workers, only one succeeds
                return loads(text)
            except (FileNotFoundError, ValueError):
                continue  # taken, or cut short by a power failure: the sweep sends its job again
        raise Empty

    def _size(self, queue: str) -> int:
        return len(self._waiting(queue))

    def _purge(self, queue: str) -> int:
        waiting = self._waiting(queue)
        for path in waiting:
            path.unlink(missing_ok=True)
        return len(waiting)


class Transport(virtual.Transport):
    Channel = Channel
    driver_type = driver_name = "filesystem"
