"""Edit files: small changes to a tree, found by their text and not by line numbers.

    version: 1
    fails: waiter            fields come first

    @ proc/kill.c            each change opens with the file's path
     a line that stays
    -a line that goes
    +a line that is new

The lines that stay or go must occur exactly once. Their spacing does not matter.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ..host import text
from ..host.errors import UserError
from .folders import Tree

VERSION = "1"


@dataclass
class Change:
    path: str
    where: str  # the edit file and line, for messages
    lines: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Edit:
    fields: dict[str, str]
    changes: list[Change]


def read(path: Path) -> Edit:
    edit = Edit({}, [])
    for number, line in enumerate(text.decode(text.read_bytes(path)).split("\n"), 1):
        if line.startswith("#") or not line.strip():
            continue
        if line.startswith("@"):
            edit.changes.append(Change(line[1:].strip(), f"{path}:{number}"))
        elif edit.changes and line[0] in " \t+-":
            edit.changes[-1].lines.append(line.rstrip())
        elif not edit.changes and (match := re.fullmatch(r"\s*(\w+)\s*:(.*)", line)):
            edit.fields[match[1]] = match[2].strip()
        else:
            raise UserError(
                f"{path}:{number}: expected `field: value`, `@ path`, "
                "or after that a line that opens with a space, - or +"
            )
    if edit.fields.get("version", VERSION) != VERSION:
        raise UserError(f"{path}: this vexin reads edits of version {VERSION} only")
    if not edit.changes:
        raise UserError(f"{path} changes nothing: it has no `@ path` line")
    return edit


def _changed(content: str, change: Change) -> str:
    lines = content.split("\n")
    filled = [number for number, line in enumerate(lines) if line.strip()]
    have = [lines[number].split() for number in filled]
    old = [line[1:].split() for line in change.lines if line[0] != "+"]
    old = [words for words in old if words]
    starts = [at for at in range(len(have)) if have[at : at + len(old)] == old]
    if not old or len(starts) != 1:
        raise UserError(
            f"{change.where}: the lines to change must occur once in {change.path}, "
            f"but occur {len(starts) if old else 0} times"
        )

    matched = iter(filled[starts[0] :])
    position = filled[starts[0]]
    result = lines[:position]
    for line in change.lines:
        if line[0] == "+":
            result.append(line[1:])
        elif line[1:].strip():
            found = next(matched)
            result += lines[position : found + (line[0] != "-")]
            position = found + 1
    return "\n".join(result + lines[position:])


def apply(edit: Edit, tree: Tree) -> Tree:
    tree = dict(tree)
    for change in edit.changes:
        if change.path not in tree:
            raise UserError(f"{change.where}: there is no file {change.path}")
        tree[change.path] = _changed(text.decode(tree[change.path]), change).encode()
    return tree
