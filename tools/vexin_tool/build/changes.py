"""`--kernel PATH`: the files that are to change the kernel, from outside its tree."""

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..host.errors import UserError
from . import layout

_SOURCES = (".c", ".C", ".S")
_HEADERS = (".h", ".def")
_FORWARDERS = ("mm/stack_guard.h", "mm/vm/calls.def")  # each only includes its namesake


@dataclass(frozen=True)
class Changes:
    sources: tuple[Path, ...] = ()
    # Each header, by the path in the tree that it takes.
    headers: dict[str, Path] = field(default_factory=dict, hash=False)


def _files_at(path: Path) -> Iterator[Path]:
    if not path.exists():
        raise UserError(f"--kernel {path}: there is no such file or folder")
    if not path.is_dir():
        if path.suffix not in (*_SOURCES, *_HEADERS):
            raise UserError(f"--kernel {path}: give a .c, .S or .h file, or a folder")
        yield path
        return
    found = []
    for parent, folders, names in os.walk(path):
        folders[:] = [
            name for name in folders if not name.startswith((".", "__MACOSX"))
        ]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    found = [file for file in found if file.suffix in (*_SOURCES, *_HEADERS)]
    if not found:
        raise UserError(f"--kernel {path}: this folder has no .c, .S or .h file")
    yield from sorted(found)


def _shared_ending(first: Path, second: Path) -> int:
    pairs = zip(reversed(first.parts), reversed(second.parts))
    return len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _place_of(header: Path, root: Path) -> str:
    """The kernel's header of that name. A new header joins those in include/."""
    namesakes = [
        Path(parent, header.name).relative_to(root)
        for folder in layout.SOURCE_FOLDERS
        if folder != "user"
        for parent, _, names in os.walk(root / folder)
        if header.name in names
    ]
    namesakes = [path for path in namesakes if path.as_posix() not in _FORWARDERS]
    whole = Path(os.path.abspath(header))
    best = max((_shared_ending(whole, each) for each in namesakes), default=0)
    places = sorted(n.as_posix() for n in namesakes if _shared_ending(whole, n) == best)
    public = [place for place in places if place.startswith("include/")]
    if len(places) > 1 and best == 1 and header.name == "kernel.h":
        # Ours are told apart by what they hold: the constants, or the types.
        is_config = b"NPROC" in header.read_bytes().replace(b"\0", b"")
        return "config/kernel.h" if is_config else "include/kernel.h"
    if len(places) > 1 and len(public) != 1:
        raise UserError(
            f"--kernel {header}: it could take the place of {' or '.join(places)}; "
            "put it in a folder of the same name as the one that you mean"
        )
    return (public or places or [f"include/{header.name}"])[0]


def gather(paths: Sequence[Path], root: Path, programs: Sequence[Path] = ()) -> Changes:
    """A file of the program is not part of the kernel, even inside such a folder."""
    seen = {path.resolve() for path in programs if path.suffix not in _HEADERS}
    sources: list[Path] = []
    headers: dict[str, Path] = {}
    for file in (file for path in paths for file in _files_at(path)):
        if file.resolve() in seen:
            continue
        seen.add(file.resolve())
        if file.suffix in _SOURCES:
            sources.append(file)
        elif headers.setdefault(place := _place_of(file, root), file) != file:
            raise UserError(f"{headers[place]} and {file} would both be {place}")
    return Changes(tuple(sources), headers)
