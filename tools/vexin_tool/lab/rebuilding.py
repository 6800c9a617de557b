"""The kernel and the tests, as a student's own headers make them.

Only what the headers touch is compiled again, in the sandbox. The rest is the cache's.
"""

import functools
import itertools
import shutil
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ..build import batches, compiling, store
from ..build.kernel import Unit
from . import folders
from .bases import LabKernel, Words
from .folders import Tree
from .reach import Reach
from .workshop import Workshop


class _Archive(NamedTuple):
    untouched: Words  # an archive from the cache, if any file is
    touched: list[Unit]
    renaming: Sequence[str]


class Rebuild:
    def __init__(
        self,
        kernel: LabKernel,
        shop: Workshop,
        headers: Tree,
        ours: Collection[str],
        wrapped: Collection[str] | None,
        remembers: bool,
    ) -> None:
        """`ours` are the paths of our own headers. `wrapped` are the calls that the
        checks or the tests take over, or None if each file is to be compiled alone.
        If it `remembers`, objects go to the cache.
        """
        self._kernel = kernel
        self._shop = shop
        self._headers = headers
        self._wrapped = wrapped
        self._reach = Reach(headers, kernel.content, ours)
        included = compiling.INCLUDE.findall(b"\n".join(headers.values()))
        self._remembers = remembers and all(name.endswith(b".h") for name in included)
        self._archives: dict[Path, _Archive] = {}

    def _is_touched(self, unit: Unit) -> bool:
        return self._reach.touches(unit.source, self._kernel.reads(unit.source))

    def _may_lack_names(self, source: str) -> bool:
        """Some commands need user mode, which few labs have."""
        reads = self._kernel.reads(source)
        return source.startswith("apps/") and any(f.startswith("vm/") for f in reads)

    def plan(
        self,
        name: str,
        units: Sequence[Unit],
        more: Sequence[Path],
        words: Sequence[str],
    ) -> Path:
        """Takes the place of Kernel.archive. `finish` makes the file."""
        touched = [unit for unit in units if self._is_touched(unit)]
        untouched = [unit for unit in units if unit not in touched]
        if not touched:
            return self._kernel.archive(name, units, more, words)
        cached: Words = []
        if untouched or more:
            cached = [self._kernel.archive(name, untouched, more, words)]
        if self._wrapped is not None:
            sources = [u.source for u in touched if not self._may_lack_names(u.source)]
            together = batches.chosen(self._kernel, sources, self._wrapped)
            touched = batches.joined(touched, together)
        path = self._shop.work / f"{len(self._archives)}-{name}"
        self._archives[path] = _Archive(cached, touched, words)
        return path

    def _object(self, unit: Unit) -> Path:
        if not self._is_touched(unit):
            return self._kernel.object(unit)
        build = functools.partial(self._shop.rebuilt, unit, self._headers)
        if not self._remembers:
            return build()
        name = f"{folders.digest(self._headers)}-{self._kernel.object_name(unit)}"
        return store.fetch(name, lambda path: shutil.copyfile(build(), path))

    def finish(
        self, tests: Sequence[Unit], exports: Sequence[str], rest: Words
    ) -> Words:
        """The linker's words: the tests, which show only `exports`, and then `rest`."""
        shop = self._shop
        units = [*tests, *(u for each in self._archives.values() for u in each.touched)]
        made = dict(zip(units, shop.each(self._object, units)))
        shop.tool("ld", "-r", "-d", "-o", "tests.o", *(made[unit] for unit in tests))
        shop.tool("objcopy", *(f"--keep-global-symbol={n}" for n in exports), "tests.o")

        def packed(word: Path | str) -> Words:
            if not isinstance(word, Path) or word not in self._archives:
                return [word]
            untouched, touched, renaming = self._archives[word]
            word.unlink(missing_ok=True)
            shop.tool("ar", "qcsD", word, *(made[unit] for unit in touched))
            if renaming:
                shop.tool("objcopy", *renaming, word)
            return [word, *untouched]

        return ["tests.o", *itertools.chain(*shop.each(packed, rest))]
