"""The source trees of a lab: what a student starts from, and the solution."""

import functools
import re
from collections.abc import Iterable
from pathlib import Path

from ..build import layout, settings
from ..host import paths, text
from ..host.errors import UserError
from . import editions, edits, folders
from .definition import Lab
from .folders import Tree

# A handout keeps its files as they were handed out, under names that no grader takes.
PRISTINE_SUFFIX = ".start"
APPEND_SUFFIX = ".append"

MARKER = (
    b"/* Vexin lab, edition 2. Keep this line: it tells the grader your kernel. */\n"
)

_NOT_REDIRECTED = ("apps/", "checks/", "user/")
_LEAK_LINES = 4  # so many lines of a solution, in a row, give it away


@functools.cache
def kernel_sources() -> Tree:
    tree: Tree = {}
    for folder in layout.SOURCE_FOLDERS:
        tree |= folders.read(paths.ROOT / folder, f"{folder}/")
    return {path: text.narrow(content) for path, content in tree.items()}


def _own(lab: Lab, name: str) -> Tree:
    """The files in the lab's folder of this name."""
    return {
        path.removesuffix(PRISTINE_SUFFIX): text.narrow(content)
        for path, content in folders.read(lab.folder / name).items()
    }


def _redirected(lab: Lab, path: str, content: bytes) -> bytes:
    if not path.endswith(".c") or path in lab.files or path.startswith(_NOT_REDIRECTED):
        return content
    for old, new in lab.redirect:
        if re.search(rb"\b%b\s*\(" % old.encode(), content):
            note = "/* for this lab: see README.md */"
            content = f"#define {old} {new} {note}\n".encode() + content
    return content


def start(lab: Lab) -> Tree:
    if lab.version == editions.FIRST:
        return dict(editions.frozen("lab.trees").start(lab))
    tree = {
        path: _redirected(lab, path, content)
        for path, content in kernel_sources().items()
        if not path.startswith(lab.omit)
        if path in lab.given or not (lab.given and lab.allows_new(path))
    }
    tree |= settings.overridden_headers(paths.ROOT, lab.settings)
    for path, content in _own(lab, "skeleton").items():
        if path.endswith(APPEND_SUFFIX):
            path = path.removesuffix(APPEND_SUFFIX)
            if path not in tree:
                raise UserError(f"the lab {lab.name} appends to {path}: no such file")
            content = tree[path] + content
        tree[path] = content
    for path in lab.files:
        if path not in tree:
            raise UserError(
                f"the lab {lab.name} asks for {path}, which is neither in the kernel "
                f"nor in {lab.folder / 'skeleton'}"
            )
        if path in lab.required and MARKER not in tree[path]:
            tree[path] = MARKER + tree[path]
    return tree


def solution(lab: Lab) -> Tree:
    """Where the skeleton replaces a file of the kernel, that file is the default."""
    if lab.version == editions.FIRST:
        return dict(editions.frozen("lab.trees").solution(lab))
    ours = kernel_sources()
    cut = {p: ours[p] for p in _own(lab, "skeleton") if p in ours and p in lab.files}
    return start(lab) | cut | _own(lab, "solution")


def edited(lab: Lab, path: Path, tree: Tree) -> Tree:
    """A tree after an edit file, which may change only the lab's own text."""
    edit = edits.read(path)
    own = _own(lab, "solution").keys() | (
        _own(lab, "skeleton").keys() - kernel_sources().keys()
    )
    for change in edit.changes if lab.version != editions.FIRST else ():
        if change.path in tree and change.path not in own:
            raise UserError(
                f"{change.where}: {change.path} is the kernel's, and its text may "
                "change. Put a copy in solution/, and the edit will apply to that"
            )
    return edits.apply(edit, tree)


def _runs(content: bytes) -> set[tuple[str, ...]]:
    """Each run of lines that say something, with their spacing evened out."""
    lines = [" ".join(line.split()) for line in text.decode(content).split("\n")]
    lines = [line for line in lines if len(line) > 8 and not line.startswith("#")]
    return set(zip(*(lines[skip:] for skip in range(_LEAK_LINES))))


def giveaways(lab: Lab, files: Iterable[tuple[str, bytes]]) -> list[str]:
    """Which of some files hold a piece of the lab's solution."""
    given, solved, ours = start(lab), solution(lab), kernel_sources()
    secret = {
        run
        for name in solved
        if solved[name] != given.get(name)
        for run in _runs(solved[name])
    }
    secret |= {run for name in lab.files for run in _runs(ours.get(name, b""))}
    secret -= {run for name in lab.files for run in _runs(given[name])}
    return [name for name, content in files if not secret.isdisjoint(_runs(content))]
