"""Giving the addresses in the kernel's reports a file and a line."""

import os
import re
from pathlib import Path

from . import toolchain
from .board import Board
from .errors import UserError

# label_code in kernel/report/report.c writes these.
_LABEL = re.compile(r"([\w.?]+) \[(0x[0-9a-f]{8})\]")


def _short(path: str, root: Path) -> str:
    """Relative to the current folder or to the kernel's, if it is inside one."""
    whole = Path(os.path.normpath(path))
    for folder in sorted((Path.cwd(), root), key=lambda f: -len(f.parts)):
        if whole.is_relative_to(folder) and len(folder.parts) > 1:
            return str(whole.relative_to(folder))
    return str(whole)


class Symbols:
    def __init__(self, board: Board, root: Path) -> None:
        self._image = board.image
        self._root = root
        self._places: dict[str, str | None] = {}

    def _look_up(self, addresses: list[str]) -> None:
        self._places.update(dict.fromkeys(addresses))
        try:
            command = [
                toolchain.cross("addr2line"),
                "-fe",
                str(self._image),
                *addresses,
            ]
            lines = toolchain.call(command, "addr2line failed").splitlines()
        except UserError:
            return  # the report is still worth having with bare addresses
        for address, function, place in zip(addresses, lines[0::2], lines[1::2]):
            if match := re.match(r"([^?].*):(\d+)", place):
                path = _short(match[1], self._root)
                self._places[address] = f"{function} ({path}:{match[2]})"

    def annotate(self, report: str) -> str:
        """Turn each `name [0x00012345]` into `name (file.c:14)`, where it is known."""
        new = {address for _, address in _LABEL.findall(report)} - self._places.keys()
        if new:
            self._look_up(sorted(new))
        return _LABEL.sub(lambda label: self._places[label[2]] or label[0], report)
