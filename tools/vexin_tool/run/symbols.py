"""Giving the addresses in the kernel's reports a file and a line."""

import os
import re
from pathlib import Path

from ..build import userland
from ..build.layout import WRAPPERS
from ..host import toolchain
from ..host.errors import UserError
from .board import Board

# label_code in checks/report/report.c writes these. At a user program's address the
# name is the program's, or "?" for that of the process which was named last.
_LABEL = re.compile(r'([\w.?-]+) \[(0x[0-9a-f]{8})\]|process "([^"\n]*)"')
_USER_ADDRESSES = range(
    0x24000000, 0x2C000000
)  # USER_BASE and USER_TOP in arch/space.h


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
        self._process = ""
        self._places: dict[tuple[Path, str], str] = {}

    def _file_for(self, name: str, address: str) -> Path:
        if int(address, 16) not in _USER_ADDRESSES:
            return self._image
        folder = self._image.parent / userland.FOLDER
        if name == "?" and re.fullmatch(r"[\w.-]+", self._process):
            # A process's name is its program's, but may have been cut short.
            found = folder.glob(f"{self._process}*.elf")
            return min(found, key=lambda path: len(path.name), default=self._image)
        return folder / f"{name}.elf"

    def _look_up(self, file: Path, addresses: list[str]) -> None:
        self._places.update({(file, address): "" for address in addresses})
        try:
            command = [toolchain.cross("addr2line"), "-afie", str(file), *addresses]
            answers = toolchain.call(command, "addr2line failed")
        except UserError:
            return  # the report is still worth having with bare addresses
        for address, answer in zip(addresses, re.split(r"(?m)^0x.*\n", answers)[1:]):
            # Inlined calls come innermost first. One from a header of the kernel's,
            # such as disable, would hide the function that the reader is looking for.
            for function, path, line in re.findall(r"(.*)\n([^?].*):(\d+).*\n", answer):
                function = function.removeprefix("unwrapped_")
                place = f"{function} ({_short(path, self._root)}:{line})"
                self._places[file, address] = place
                ours = Path(path).is_relative_to(self._root)
                if not (ours and (path.endswith(".h") or WRAPPERS in path)):
                    break

    def annotate(self, report: str) -> str:
        """Turn each `name [0x00012345]` into `name (file.c:14)`, where it is known."""
        wanted = {}
        for label in _LABEL.finditer(report):
            if label[2]:
                wanted[label.start()] = self._file_for(label[1], label[2]), label[2]
            else:
                self._process = label[3]
        new = sorted(set(wanted.values()) - self._places.keys())
        for file in {file for file, _ in new}:
            self._look_up(file, [address for where, address in new if where == file])
        return _LABEL.sub(
            lambda label: (label[2] and self._places[wanted[label.start()]])
            or label[0],
            report,
        )
