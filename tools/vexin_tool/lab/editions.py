"""Edition 1: the first release, frozen, for the labs and the work written against it.

Its own code cuts its labs from its kernel, and writes their handouts. Compiling,
running and marking are done by today's code for both editions.
"""

import functools
import hashlib
import importlib
import io
import sys
import tarfile
import threading
import types
from pathlib import Path
from typing import Any

from ..host import errors, paths, text
from ..host.errors import UserError
from . import folders

FIRST, CURRENT = 1, 2

ARCHIVE = paths.ROOT / "editions/1.tar.xz"
SHA256 = "1a6233cb495aefd9d79db85d76ca631adb2d0e0e8f228f3f32c6284ed622131a"
# A Gradescope bundle has this in its place: the part that one lab needs, unsolved.
UNPACKED = "editions/1"

_PACKAGE = "vexin_edition1"
_importing = threading.Lock()


def _unpack(folder: Path) -> None:
    if not ARCHIVE.exists():
        raise UserError(f"this needs edition 1, but {ARCHIVE} is missing")
    packed = text.read_bytes(ARCHIVE)
    if hashlib.sha256(packed).hexdigest() != SHA256:
        raise UserError(f"{ARCHIVE} is damaged; install Vexin again")
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        for member in archive:
            if content := archive.extractfile(member):
                folders.write({member.name: content.read()}, folder)


@functools.cache
def root() -> Path:
    """The top of edition 1's tree."""
    if (paths.ROOT / UNPACKED).is_dir():
        return paths.ROOT / UNPACKED
    return folders.made_once(f"edition1-{SHA256[:16]}", _unpack)


def frozen(name: str) -> Any:
    """A module of edition 1's command. It shares our cache and our exceptions."""
    with _importing:
        if _PACKAGE not in sys.modules:
            package = types.ModuleType(_PACKAGE)
            package.__path__ = [str(root() / "tools/vexin_tool")]
            sys.modules[_PACKAGE] = package
            sys.modules[f"{_PACKAGE}.errors"] = errors
            setattr(importlib.import_module(f"{_PACKAGE}.paths"), "cache", paths.cache)
        return importlib.import_module(f"{_PACKAGE}.{name}")
