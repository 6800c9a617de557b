"""A lab's hints.md, which a handout's `make hint` shows one hint at a time."""

import gzip
import re
from pathlib import Path

from ..host import paths, text
from ..host.errors import UserError
from .definition import Lab
from .folders import Tree

SOURCE = "hints.md"
RECORD = ".hints-shown"  # in the student's folder, where `make clean` leaves it
AGAIN = "all"

_OPENING = "<!-- version: 1 -->"
_RECORD_OPENING = "version 1\n"


def _packed_name(lab: Lab) -> str:
    return f"hints/{lab.name}.md.gz"


def _split(content: str, path: Path) -> list[str]:
    first, *lines = content.lstrip().splitlines() or [""]
    if first.strip() != _OPENING:
        raise UserError(f"{path}: its first line must be {_OPENING}")
    hints: list[str] = []
    in_code = False
    for line in lines:
        in_code ^= line.lstrip().startswith("```")
        if line.startswith("## ") and not in_code:
            hints.append(line[3:].strip())
        elif hints:
            hints[-1] += f"\n{line}"
        elif line.strip():
            raise UserError(f"{path}: begin each hint with a `## ` heading")
    if in_code:
        raise UserError(f"{path}: a block of code is not closed with ```")
    return [hint.rstrip() for hint in hints]


def read(lab: Lab) -> list[str]:
    """Each hint, with its title as the first line."""
    own, in_handout = lab.folder / SOURCE, paths.ROOT / _packed_name(lab)
    if own.exists():
        return _split(text.decode(text.read_bytes(own)), own)
    if in_handout.exists():
        return _split(gzip.decompress(in_handout.read_bytes()).decode(), in_handout)
    return []


def packed(lab: Lab) -> Tree:
    """Compressed, so that a search of the handout does not show them by accident."""
    sections = [f"## {hint}\n" for hint in read(lab)]
    content = "\n".join([_OPENING, *sections]).encode()
    return {_packed_name(lab): gzip.compress(content, mtime=0)} if sections else {}


def _counts(record: Path) -> dict[str, int]:
    """How many hints of each lab have been shown."""
    if not record.exists():
        return {}
    content = "\n".join(text.decode(text.read_bytes(record)).splitlines()) + "\n"
    if not re.fullmatch(rf"{_RECORD_OPENING}(\S+ [0-9]{{1,9}}\n)*", content):
        raise UserError(f"cannot understand {record}; delete it to begin at hint 1")
    return {name: int(n) for name, n in map(str.split, content.splitlines()[1:])}


def _laid_out(hints: list[str], number: int) -> str:
    title, _, body = hints[number - 1].partition("\n")
    body = body.strip("\n")
    return f"Hint {number} of {len(hints)}: {title}\n\n{body}".rstrip()


def _again(hints: list[str], shown: int, which: str) -> str:
    if which != AGAIN and which not in map(str, range(1, len(hints) + 1)):
        raise UserError(
            f"there is no hint {which}; give a number from 1 to {len(hints)}, "
            f"or {AGAIN}"
        )
    numbers = range(1, shown + 1) if which == AGAIN else [int(which)]
    if not numbers or numbers[-1] > shown:
        raise UserError(
            f"you have seen {shown} of the {len(hints)} hints, and they come in "
            "order; `make hint` shows the next"
        )
    return "\n\n".join(_laid_out(hints, number) for number in numbers)


def show(lab: Lab, record: Path, which: str | None) -> str:
    """The next hint, or else `which` of those that `record` says were shown."""
    hints = read(lab)
    if not hints:
        return f"The lab {lab.name} has no hints."
    counts = _counts(record)
    shown = min(counts.get(lab.name, 0), len(hints))
    if which is not None:
        return _again(hints, shown, which)
    again = f"`make hint HINT={AGAIN}` shows again what you have seen."
    if shown == len(hints):
        return f"There are no more hints. {again}"
    counts[lab.name] = shown = shown + 1
    record.write_text(
        _RECORD_OPENING + "".join(f"{name} {n}\n" for name, n in counts.items())
    )
    more = "`make hint` shows the next." if shown < len(hints) else "That was the last."
    return f"{_laid_out(hints, shown)}\n\n{more} {again}"
