"""The folder in which a portal keeps everything that is not in an outside service."""

import os
import secrets
from contextlib import suppress
from pathlib import Path


def default_folder(name: str = "amagumo") -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / name


def prepare() -> Path:
    folder = Path(os.environ.get("AMAGUMO_DATA_DIR") or default_folder()).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    """Return the folder's own key, made on first use."""
    path = folder / "secret-key"
    if not path.exists():
        draft = folder / f".secret-key.{secrets.token_hex(4)}"
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(50))
        # A link fails if another process was first, where a rename would replace its key.
        with suppress(FileExistsError):
            path.hardlink_to(draft)
        draft.unlink()
    return path.read_text().strip()
