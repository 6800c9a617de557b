"""The build cache. A file's name is a hash of all that went into it.

So nothing in it is ever stale, and builds side by side need no lock: each writes
under a private name, and then gives the finished file its place.
"""

import contextlib
import hashlib
import os
import time
from collections.abc import Callable
from pathlib import Path

from ..host import paths
from ..host.errors import UserError

_KEEP_SECONDS = 14 * 24 * 3600


def digest(*parts: str | bytes) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        data = os.fsencode(part)
        hashed.update(b"%d:%b" % (len(data), data))
    return hashed.hexdigest()[:24]


def _publish(private: Path, path: Path) -> None:
    """The first stays. Two objects for the link-time optimiser differ even if their
    sources do not, and a link that is under way reads each more than once."""
    try:
        os.link(private, path)
    except FileExistsError:
        pass
    except OSError:  # a file system without links
        private.replace(path)


def fetch(name: str, make: Callable[[Path], object]) -> Path:
    """The cached file of this name. `make(path)` writes it if it is not there."""
    path = paths.cache() / name
    with contextlib.suppress(FileNotFoundError):
        if time.time() - path.stat().st_mtime > _KEEP_SECONDS / 2:
            path.touch()
        return path
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(
            f"cannot make the cache {path.parent}: {error.strerror}; "
            "set VEXIN_CACHE to a folder that you can write to"
        ) from None
    private = path.with_name(f"{os.urandom(16).hex()}-{path.name}")
    try:
        make(private)
        _publish(private, path)
    finally:
        private.unlink(missing_ok=True)
    return path


def prune() -> None:
    """Delete the objects and archives that no build has used for a while."""
    for path in paths.cache().glob("*.*"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _KEEP_SECONDS:
                path.unlink()
