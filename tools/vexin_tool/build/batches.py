"""Choosing files that one run of the compiler can read, one after the other.

The compiler takes longer to start than to compile a small file. Files share a run only
if none could notice: no name that one brings occurs in the other, unless a header that
both include declares it. A file of which that is unclear is compiled alone.
"""

import functools
import json
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from . import layout, store, syntax
from .kernel import Kernel, Unit

_MOST_FILES = 20  # since an edit to one compiles them all again
_HARMLESS = {"include", "define", "if", "ifdef", "ifndef", "elif", "else", "endif"}
# These change how the compiler treats all that follows.
_LASTING = re.compile(rb"#\s*pragma\s+(?!once)|_Pragma|\b_*(weak|alias)_*\b")


class Outline(NamedTuple):
    names: frozenset[str]  # that it declares or defines, outside its functions
    macros: frozenset[str]  # those of the names that are
    uses: frozenset[str]  # every word, except where it is being declared


@functools.lru_cache(maxsize=1024)
def outline(content: bytes) -> Outline:
    items = {item: syntax.declared(item) for item in syntax.items_of(content)}
    return Outline(
        frozenset().union(*items.values()),
        frozenset().union(*(names for item, names in items.items() if item[0] == "#")),
        frozenset().union(*({*item} - names for item, names in items.items())),
    )


@functools.lru_cache(maxsize=1024)
def _outline_of(kernel: Kernel, files: frozenset[str]) -> Outline:
    outlines = [outline(kernel.content(file)) for file in files]
    return Outline(*(frozenset().union(*(o[n] for o in outlines)) for n in range(3)))


def may_use(kernel: Kernel, source: str) -> frozenset[str]:
    """The words that a file has, or may have through a macro."""
    return _outline_of(kernel, kernel.reads(source)).uses


@functools.lru_cache(maxsize=1024)
def _are_plain(kernel: Kernel, headers: frozenset[str]) -> bool:
    """Whether to read them once is as good as once for each file.

    Each file has its own copy of a header's static variable, however that is spelled.
    """
    contents = [kernel.content(header) for header in headers]
    items = [item for content in contents for item in syntax.items_of(content)]
    macros = [item for item in items if item[:2] == ("#", "define")]
    static = {"static"}
    while more := {m[2] for m in macros if not static.isdisjoint(m[3:])} - static:
        static |= more
    return not any(map(_LASTING.search, contents)) and all(
        static.isdisjoint(syntax.body_of(item) or item)
        for item in items
        if item[0] != "#"
    )


def _is_clear(kernel: Kernel, source: str) -> bool:
    """Whether its names are all that it leaves behind for the next file."""
    content = kernel.content(source)
    items = syntax.items_of(content)
    directives = [item[1] for item in items if item[0] == "#" and item[1:]]
    return (
        _HARMLESS.issuperset(directives)
        and not re.search("define.*include", " ".join(directives))
        and not (b"##" in content or _LASTING.search(content))
        and _are_plain(kernel, kernel.reads(source) - {source})
        and all(syntax.declared(i) or i[0] in ("#", "_Static_assert") for i in items)
    )


def _is_noticed(kernel: Kernel, one: str, by: str, wrapped: frozenset[str]) -> bool:
    both = kernel.reads(one) & kernel.reads(by)
    brought = _outline_of(kernel, kernel.reads(one) - both)
    other = _outline_of(kernel, kernel.reads(by) - both)
    own = outline(kernel.content(one)).names
    return bool(
        own & outline(kernel.content(by)).names
        or (brought.macros | own & wrapped) & may_use(kernel, by)
        or brought.macros & other.names
        or brought.names & (other.names | other.uses) - _outline_of(kernel, both).names
    )


@functools.cache
def _rules() -> str:
    """So that a choice which another version of Vexin made is not taken over."""
    return store.digest(*(Path(f).read_bytes() for f in (__file__, syntax.__file__)))


def _divided(
    kernel: Kernel, sources: list[str], wrapped: frozenset[str]
) -> list[list[str]]:
    def fits(source: str, batch: list[str]) -> bool:
        return len(batch) < _MOST_FILES and not any(
            _is_noticed(kernel, source, mate, wrapped)
            or _is_noticed(kernel, mate, source, wrapped)
            for mate in batch
        )

    def choose(output: Path) -> None:
        batches: list[list[str]] = []
        for source in sources:
            if not _is_clear(kernel, source):
                continue
            if batch := next((each for each in batches if fits(source, each)), None):
                batch.append(source)
            else:
                batches.append([source])
        output.write_text(json.dumps(batches))

    key = store.digest(_rules(), *map(kernel.object_name, sources), *sorted(wrapped))
    return list(json.loads(store.fetch(f"{key}-batches.json", choose).read_text()))


def chosen(
    kernel: Kernel, sources: Iterable[str], wrapped: Collection[str]
) -> list[list[str]]:
    """Batches of some of the sources. No call to a `wrapped` name stays within one.

    The choice depends on the files' text alone, so one tree gives one image.
    """
    alike: dict[tuple[str, ...], list[str]] = {}
    for source in sources:
        if source.endswith(".c"):
            kind = layout.part_of(source), *kernel.flags(source)
            alike.setdefault(kind, []).append(source)
    return [
        batch
        for files in alike.values()
        if len(files) > 1
        for batch in _divided(kernel, files, frozenset(wrapped))
    ]


def joined(units: Sequence[Unit], batches: Iterable[Sequence[str]]) -> list[Unit]:
    """The units, those of a batch as one. A unit with a preamble leaves its batch."""
    plain = {unit.source: unit for unit in units if not unit.preamble}
    together = []
    for batch in batches:
        if members := [plain[source] for source in batch if source in plain]:
            *mates, last = (member.source for member in members)
            unwrapped = tuple(name for each in members for name in each.unwrapped)
            together.append(Unit(last, unwrapped=unwrapped, mates=tuple(mates)))
    taken = {file for unit in together for file in unit.files}
    return [*together, *(unit for unit in units if unit.source not in taken)]
