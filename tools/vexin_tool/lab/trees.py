"""The source trees of a lab: what a student starts from, and the solution."""

import contextlib
import functools
import os
import re
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterable
from pathlib import Path

from ..build import settings, store
from ..host import paths, text
from ..host.errors import UserError
from . import edits
from .definition import Lab
from .edits import Tree

SOURCE_FOLDERS = "apps arch config include kernel lib mm proc user".split()
PROCESS_HEADER = "include/process.h"

# A handout keeps its files as they were handed out, under names that no grader takes.
PRISTINE_SUFFIX = ".start"

_MARKER = re.compile(r"([ \t]*)/\* LAB ([\w-]+): (begin|end) \*/\s*")
_LITTER = re.compile(r"^[.#]|~$|\.(orig|rej|bak|swp|py[co]|[oa]|elf)$|^__pycache__$")
_EVERYTHING = "#include <xinu.h>\n"
_KEEP_SECONDS = 14 * 24 * 3600
_LEAK_LINES = 4  # so many lines of a solution, in a row, give it away

_ROOM = """
    /*
     * Add your own fields here, below all the others. Every entry is padded to 256
     * bytes, so that the grader's ready-built kernel agrees with yours.
     */
} __attribute__((aligned(256)));
"""


def read_folder(folder: Path, prefix: str = "") -> Tree:
    """Every file under a folder, but for what editors and compilers leave there."""
    tree = {}
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not _LITTER.search(name)]
        for path in (Path(parent, name) for name in names if not _LITTER.search(name)):
            tree[prefix + path.relative_to(folder).as_posix()] = text.read_bytes(path)
    return dict(sorted(tree.items()))


def write(tree: Tree, folder: Path) -> None:
    for name, content in tree.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        if content.startswith(b"#!"):
            path.chmod(0o755)


def digest(tree: Tree) -> str:
    return store.digest(*(store.digest(path, tree[path]) for path in sorted(tree)))


def cached(tree: Tree) -> Path:
    """A folder that holds the tree. The same tree is always in the same folder."""
    folder = paths.cache() / "trees" / digest(tree)
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        private = Path(tempfile.mkdtemp(dir=folder.parent))
        try:
            write(tree, private)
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


def _prune(folder: Path) -> None:
    for old in folder.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - old.stat().st_mtime > _KEEP_SECONDS:
                shutil.rmtree(old.rename(folder / uuid.uuid4().hex))


@functools.cache
def kernel_sources() -> Tree:
    tree: Tree = {}
    for folder in SOURCE_FOLDERS:
        tree |= read_folder(paths.ROOT / folder, f"{folder}/")
    return tree


def _unmarked(path: str, content: bytes, lab: Lab, cut: bool) -> bytes:
    """A file without its markers, and if `cut`, without this lab's regions."""
    if b"/* LAB " not in content:
        return content
    kept, inside = [], False
    for line in text.decode(content).splitlines(keepends=True):
        marker = _MARKER.fullmatch(line)
        if marker is None:
            kept += [] if inside and cut else [line]
        elif marker[2] == lab.name:
            if inside == (marker[3] == "begin") or path not in lab.files:
                raise UserError(
                    f"{path}: the markers of {lab.name} must come in pairs, "
                    "in a file that its lab.ini names"
                )
            inside = not inside
            if inside and cut:
                kept += _stub(marker[1], lab.stubs.get(path, ""))
    if inside:
        raise UserError(f"{path}: a region of {lab.name} begins and never ends")
    if cut and path in lab.files and f"/* LAB {lab.name}: ".encode() in content:
        _include_everything(kept)
    return "".join(kept).encode()


def _include_everything(lines: list[str]) -> None:
    """A student's way of doing it may need calls that the kernel's does not."""
    includes = [at for at, line in enumerate(lines) if line.startswith("#include <")]
    if includes and _EVERYTHING not in lines:
        lines.insert(includes[-1] + 1, _EVERYTHING)


def _stub(indent: str, code: str) -> list[str]:
    if not indent:
        return ["/* Your own variables and helper functions can go here. */\n"]
    lines = ["/* TODO: README.md says what this must do. */", *code.strip().split("\n")]
    return [f"{indent}{line}\n" for line in lines if line]


def _overlay(tree: Tree, lab: Lab, name: str) -> Tree:
    """Lays the lab's folder of this name over a tree, and then its edit file."""
    tree = tree | {
        path.removesuffix(PRISTINE_SUFFIX): text.narrow(content)
        for path, content in read_folder(lab.folder / name).items()
    }
    edit = lab.folder / f"{name}.edit"
    return edits.apply(edits.read(edit), tree) if edit.exists() else tree


def _with_room_in_procent(header: bytes) -> bytes:
    if b"__attribute__((aligned(256)))" in header:
        return header
    return re.sub(
        rb"(?ms)(^struct procent \{.*?)^\};\n", rb"\1" + _ROOM.encode(), header, count=1
    )


def _skeleton(lab: Lab, cut: bool) -> Tree:
    tree = {
        path: _unmarked(path, content, lab, cut)
        for path, content in kernel_sources().items()
        if not path.startswith(lab.omit)
    }
    tree |= settings.overridden_headers(paths.ROOT, lab.settings)
    if PROCESS_HEADER in lab.files:
        tree[PROCESS_HEADER] = _with_room_in_procent(tree[PROCESS_HEADER])
    tree = _overlay(tree, lab, "skeleton")
    for path in lab.files:
        if path not in tree:
            raise UserError(
                f"the lab {lab.name} asks for {path}, which is neither in the kernel "
                f"nor in {lab.folder / 'skeleton'}"
            )
    return tree


def start(lab: Lab) -> Tree:
    return _skeleton(lab, cut=True)


def solution(lab: Lab) -> Tree:
    return _overlay(_skeleton(lab, cut=False), lab, "solution")


def _runs(content: bytes) -> set[tuple[str, ...]]:
    """Each run of lines that say something, with their spacing evened out."""
    lines = [" ".join(line.split()) for line in text.decode(content).split("\n")]
    lines = [line for line in lines if len(line) > 8 and not line.startswith("#")]
    return set(zip(*(lines[skip:] for skip in range(_LEAK_LINES))))


def giveaways(lab: Lab, files: Iterable[tuple[str, bytes]]) -> list[str]:
    """Which of some files hold a piece of the lab's solution."""
    given, solved = start(lab), solution(lab)
    secret = {run for name in lab.files for run in _runs(solved[name])}
    secret -= {run for name in lab.files for run in _runs(given[name])}
    return [name for name, content in files if not secret.isdisjoint(_runs(content))]
