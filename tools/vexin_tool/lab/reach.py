"""Which of our files a student's headers can change, so that only those are rebuilt.

A header is a list of items: directives and declarations. An item that differs taints
the names that it declares, and so does each item that uses a tainted name. A file is
touched if it uses one. Where that is unclear, so is every file that reads the header.
"""

import difflib
import functools
import posixpath
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

from ..build.syntax import Item, declared, items_of, tokens
from .folders import Tree

_NESTING = {"if": 1, "ifdef": 1, "ifndef": 1, "endif": -1}


@functools.lru_cache(maxsize=1024)
def _words(content: bytes) -> frozenset[str]:
    return frozenset(tokens(content))


def _expanded(path: str, added: Tree, content: bytes) -> Iterator[Item]:
    """With the items of a new header in place of the line that includes it."""
    for item in items_of(content):
        name = "".join(item[2:]).strip('<">') if item[:2] == ("#", "include") else ""
        places = (f"include/{name}", posixpath.join(posixpath.dirname(path), name))
        if inner := next((place for place in places if place in added), None):
            rest = {p: text for p, text in added.items() if p != inner}
            yield from _expanded(inner, rest, added[inner])
        else:
            yield item


def _may_be_added(item: Item) -> bool:
    """An #include that is left is of one of our headers. A file that gains it had no
    use for it, and what the student has changed in it counts where that is used."""
    includes = item[:2] == ("#", "include") and "".join(item).endswith(('.h"', ".h>"))
    return includes or item == ("#", "pragma", "once")


def _without_own_conditions(run: list[Item]) -> list[Item]:
    """An #if that ends within a run of new items decides nothing about the old."""
    depth, kept = 0, []
    for item in run:
        word = item[1] if item[0] == "#" and item[1:] else ""
        depth += _NESTING.get(word, 0)
        if depth < 0:
            return run
        if word not in _NESTING and not (depth and word in ("else", "elif")):
            kept.append(item)
    return run if depth else kept


class _Placed(NamedTuple):
    path: str
    item: Item
    names: set[str]


def _spread(changed: list[_Placed], others: list[_Placed]) -> list[_Placed]:
    """The changed items, and those of the others that they taint."""
    tainted = latest = changed
    while latest:
        names = {name for each in latest for name in each.names}
        latest = [each for each in others if not names.isdisjoint(each.item)]
        others = [each for each in others if names.isdisjoint(each.item)]
        tainted = tainted + latest
    return tainted


class Reach:
    def __init__(
        self, headers: Tree, content: Callable[[str], bytes], ours: Iterable[str]
    ) -> None:
        """`content` gives a file as it was handed out. `ours` are our headers."""
        self._content = content
        self._changed: list[_Placed] = []
        added = {path: text for path, text in headers.items() if not content(path)}
        for path in headers.keys() - added.keys():
            old, new = items_of(content(path)), [*_expanded(path, added, headers[path])]
            changes = difflib.SequenceMatcher(None, old, new, False).get_opcodes()
            for kind, first, last, start, end in changes:
                more = [item for item in new[start:end] if not _may_be_added(item)]
                run = [*old[first:last], *_without_own_conditions(more)]
                if kind != "equal":
                    self._changed += [_Placed(path, it, declared(it)) for it in run]
            if not path.endswith(".h"):
                self._changed.append(_Placed(path, (), set()))
        every = [
            _Placed(path, item, declared(item))
            for path in ours
            for item in items_of(content(path))
        ]
        self._suspects = _spread(self._changed, every)[len(self._changed) :]

    def touches(self, source: str, reads: Collection[str]) -> bool:
        """`reads` are the headers that it may include."""
        changed = [each for each in self._changed if each.path in reads]
        if not changed:
            return False
        others = [each for each in self._suspects if each.path in reads]
        words = _words(self._content(source))
        return any(not e.names or e.names & words for e in _spread(changed, others))
