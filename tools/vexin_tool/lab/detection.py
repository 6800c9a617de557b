"""Which edition of the kernel a submission was written against."""

import functools
from collections.abc import Collection
from dataclasses import dataclass

from . import definition, editions, trees
from .definition import Lab
from .editions import CURRENT, FIRST
from .folders import Tree

STAMP = "vexin-edition-2.txt"  # `make submit` adds this to its zip

# A whole tree holds these.
SIGNS = {
    "kernel/fast_core.c": FIRST,
    "proc/links.h": FIRST,
    "checks/wrappers/wrapper.h": CURRENT,
    "proc/hold.h": CURRENT,
    STAMP: CURRENT,
}
_CLEAR_MAJORITY = 3


@dataclass(frozen=True)
class Guess:
    editions: tuple[int, ...]  # the likelier first; one, if it is certain
    is_clear: bool = True  # the second is only for work that the first cannot build


def _lines(content: bytes) -> set[bytes]:
    return {b" ".join(line.split()) for line in content.split(b"\n")} - {b""}


class Detector:
    def __init__(self, lab: Lab, forced: int | None) -> None:
        self._lab = lab
        self.possible = (forced,) if forced else lab.editions

    @functools.cached_property
    def _telling(self) -> tuple[set[bytes], set[bytes], set[bytes]]:
        """Lines that only edition 1 has, that only 2 has, and 1's opening ones."""
        old = trees.start(definition.in_edition(self._lab, FIRST))
        new, ours = trees.start(self._lab), trees.kernel_sources()
        files = self._lab.files
        first = _lines(b"\n".join(old.get(path, b"") for path in files))
        second = _lines(b"\n".join(t.get(p, b"") for p in files for t in (new, ours)))
        if editions.ARCHIVE.exists():  # what a right solution says is no sign of 2
            lab = definition.in_edition(self._lab, FIRST)
            solved = trees.solution(lab)
            first_solved = _lines(b"\n".join(solved[path] for path in lab.files))
            second, first = second - (first_solved - first), first | (
                first_solved - second
            )
        openings = {old[p].partition(b"\n")[0] for p in self._lab.required if p in old}
        return first - second, second - first, openings

    def guess(self, files: Tree, signs: Collection[str]) -> Guess:
        """`signs` are those of SIGNS that lay among the files."""
        if len(self.possible) == 1:
            return Guess(self.possible)
        if any(trees.MARKER.strip() in content for content in files.values()):
            return Guess((CURRENT,))
        if len(shown := {SIGNS[sign] for sign in signs}) == 1:
            # Files are copied from one tree into another, so it may still not build.
            return Guess((FIRST, CURRENT) if FIRST in shown else (CURRENT, FIRST))

        only_first, only_second, openings = self._telling
        lines = _lines(b"\n".join(files.values()))
        first, second = len(lines & only_first), len(lines & only_second)
        # Edition 2 puts its marker above the line with which edition 1 opens a file.
        first += any(c.partition(b"\n")[0] in openings for c in files.values())
        if second > _CLEAR_MAJORITY * (first + 1):
            return Guess((CURRENT, FIRST), is_clear=False)
        return Guess((FIRST, CURRENT), is_clear=first > _CLEAR_MAJORITY * second)
