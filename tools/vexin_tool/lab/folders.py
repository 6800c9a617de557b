"""Trees of files: in memory, in a folder, and in the cache."""

import contextlib
import os
import re
import shutil
import tempfile
import time
import uuid
from collections.abc import Callable
from pathlib import Path

from ..build import store
from ..host import paths, text
from ..host.errors import UserError

Tree = dict[str, bytes]  # each file's content, by its path

_LITTER = re.compile(r"^[.#]|~$|\.(orig|rej|bak|swp|py[co]|[oa]|elf)$|^__pycache__$")
_KEEP_SECONDS = 14 * 24 * 3600


def read(folder: Path, prefix: str = "") -> Tree:
    """Every file under a folder, but for what editors and compilers leave there."""
    tree = {}
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not _LITTER.search(name)]
        for path in (Path(parent, name) for name in names if not _LITTER.search(name)):
            tree[prefix + path.relative_to(folder).as_posix()] = text.read_bytes(path)
    return dict(sorted(tree.items()))


def write(tree: Tree, folder: Path) -> None:
    for parent in {os.path.dirname(name) for name in tree}:
        os.makedirs(os.path.join(folder, parent), exist_ok=True)
    for name, content in tree.items():
        path = os.path.join(folder, name)
        with open(path, "wb") as file:
            file.write(content)
        if content.startswith(b"#!"):
            os.chmod(path, 0o755)


def require_empty(folder: Path) -> None:
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} is already there and not empty; choose a new folder")


def is_source(path: str) -> bool:
    return path.endswith((".c", ".S"))


def digest(tree: Tree) -> str:
    return store.digest(*(store.digest(path, tree[path]) for path in sorted(tree)))


def made_once(name: str, fill: Callable[[Path], None]) -> Path:
    """A folder of the cache. `fill` makes its content, if it is not there."""
    folder = paths.cache() / "trees" / name
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        private = Path(tempfile.mkdtemp(dir=folder.parent))
        try:
            fill(private)
            private.rename(folder)
        except OSError:
            if not folder.exists():  # otherwise another run was quicker
                raise
        finally:
            shutil.rmtree(private, ignore_errors=True)
        _prune(folder.parent)
    with contextlib.suppress(OSError):
        folder.touch()
    return folder


def cached(tree: Tree) -> Path:
    """A folder that holds the tree. The same tree is always in the same folder."""
    return made_once(digest(tree), lambda folder: write(tree, folder))


def _prune(folder: Path) -> None:
    for old in folder.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - old.stat().st_mtime > _KEEP_SECONDS:
                shutil.rmtree(old.rename(folder / uuid.uuid4().hex))
