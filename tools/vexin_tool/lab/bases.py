"""The trusted part of an image: the kernel around the student's files, in each edition.

It is built from the handout's tree, which holds no solution. Only what a header of the
student's touches is compiled again for a submission, and that in the sandbox.
"""

import copy
import functools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from ..build import layout, userland
from ..build.kernel import Configuration, Kernel, Unit
from ..build.linkage import Linkage, Symbols, weakening
from ..host import paths, toolchain
from ..run import options
from . import editions, folders
from .definition import Lab
from .folders import Tree

Words = list[Path | str]  # for the linker
# Takes the place of Kernel.archive.
Archiver = Callable[[str, Sequence[Unit], Sequence[Path], Sequence[str]], Path]

# The calls that the harness takes over, so that no test needs the student's work to
# boot, or to end after a fault. Each is renamed only in these files.
TAKEN_OVER = {
    "boot_options_load": ("lab_load_options", "kernel/host.c", "kernel/start.c"),
    "create": ("lab_create_main", "kernel/initialize.c", "kernel/start.c"),
    "kill": ("lab_end_at_fault", "checks/report/fault.c", "kernel/report/fault.c"),
}

WATCH, RESTART = "labs/harness/watch.c", "labs/harness/restart.c"
_QUICK = "-O2 -foptimize-sibling-calls -fno-stack-protector -fno-sanitize=all".split()


class LabKernel(Kernel):
    """A lab's tree. What it shares with the edition's own tree is compiled once."""

    def __init__(self, lab: Lab, edition: int, root: Path) -> None:
        super().__init__(Configuration(lab.fast, root=root))
        self.archiver: Archiver | None = None
        self._edition = edition
        whole = editions.root() if edition == editions.FIRST else paths.ROOT
        self._shared = LabKernel(lab, edition, whole) if root != whole else None
        self._flags_of: Callable[[str], list[str]] = super().flags
        if edition == editions.FIRST:
            old = editions.frozen("kernel")
            self._flags_of = old.Kernel(old.Configuration(lab.fast)).flags

    def flags(self, source: str) -> list[str]:
        flags = self._flags_of(source)
        flags += [f"-D{old}={by[0]}" for old, by in TAKEN_OVER.items() if source in by]
        if source.startswith("labs/"):
            flags.append(f"-DLAB_EDITION={self._edition}")
            flags += [] if self.configuration.fast else ["-O0"]  # as programs are
            flags += _QUICK if source in (WATCH, RESTART) else []
        return flags

    def unit(self, source: str) -> Unit:
        """The link-time optimiser would bind calls that a submission may replace."""
        return Unit(source)

    def object_name(self, wanted: str | Unit) -> str:
        return Kernel.object_name(self._builder_of(wanted), wanted)

    def object(self, wanted: str | Unit) -> Path:
        return Kernel.object(self._builder_of(wanted), wanted)

    def _builder_of(self, wanted: str | Unit) -> Kernel:
        source = wanted if isinstance(wanted, str) else wanted.source
        return self._shared if self._shared and self._is_shared(source) else self

    @functools.cache
    def _is_shared(self, source: str) -> bool:
        other = self._shared or self
        return all(self.content(f) == other.content(f) for f in self.reads(source))

    def archive(
        self,
        name: str,
        units: Sequence[str | Unit],
        more: Sequence[Path] = (),
        renaming: Sequence[str] = (),
    ) -> Path:
        if self.archiver is None:
            return super().archive(name, units, more, renaming)
        wanted = [Unit(unit) if isinstance(unit, str) else unit for unit in units]
        return self.archiver(name, wanted, more, renaming)

    def archiving_by(self, archiver: Archiver | None) -> "LabKernel":
        other = copy.copy(self)
        other.archiver = archiver
        return other


class _Linkage(Linkage):
    """As for --kernel, but the caller compiles and links the files that change it."""

    def _batches_of(self, sources: Sequence[str]) -> list[list[str]]:
        """None, since any file may be replaced, and any call taken over by a test."""
        return []

    def changed_by(self, kernel: Kernel, theirs: Mapping[str, Symbols]) -> "_Linkage":
        other = copy.copy(self)
        other._kernel, other._changes = kernel, dict(theirs)
        other._ours = {s: own for s, own in self._ours.items() if s not in theirs}
        return other

    @property
    def names(self) -> dict[str, str]:
        """The file that defines each."""
        return self._definers(self._ours)

    @functools.cached_property
    def wrapped(self) -> set[str]:
        return self._wrapped

    def _units(self) -> tuple[list[Unit], dict[str, str]]:
        units, definers = super()._units()
        return [unit for unit in units if unit.source not in self._changes], {
            name: file for name, file in definers.items() if file not in self._changes
        }


class Base:
    """Edition 2. A name of the student's takes the place of the kernel's."""

    def __init__(self, lab: Lab, edition: int, tree: Tree) -> None:
        self.kernel = LabKernel(lab, edition, folders.cached(tree))
        self.names: dict[str, str] = {}  # the file that defines each
        self.wrapped: set[str] = set()
        self._lab = lab
        self._survey()

    def _survey(self) -> None:
        self._linkage = _Linkage(self.kernel)
        self._programs: Words = []
        if any(path.startswith(layout.APP_FOLDERS) for path in self._lab.files):
            self._linkage.add(layout.sources_in(self.kernel.root, layout.APP_FOLDERS))
        if self._lab.user_mode:
            self._linkage.add(
                layout.kernel_sources(self.kernel.root, self._lab.fast, True)
            )
            with options.work_folder() as work:
                self._programs = [userland.carry(self.kernel, {}, [], work)]
        self.names, self.wrapped = self._linkage.names, self._linkage.wrapped

    def preamble(self, source: str, names: set[str]) -> str:
        """What a C file that defines these names must be compiled with."""
        wrapped = names & self.wrapped if source.endswith(".c") else set()
        return weakening(set(), wrapped) if wrapped else ""

    def may_replace(self, name: str) -> bool:
        """Otherwise the student's name is private. The grader needs its own checks."""
        file = self.names[name]
        return file in self._lab.files or not file.startswith(
            ("checks/", "kernel/", "lib/")
        )

    def inputs(
        self,
        theirs: Mapping[str, Symbols],
        texts: Iterable[bytes],
        archiver: Archiver | None,
    ) -> Words:
        """The rest of the kernel. `texts` may name process states of their own."""
        kernel = self.kernel.archiving_by(archiver)
        return [
            *self._programs,
            *self._linkage.changed_by(kernel, theirs).inputs(texts),
        ]

    def renaming(self) -> list[str]:
        return self._linkage.renaming()


class FirstBase(Base):
    """Edition 1. It has no wrappers, and only a lab's own calls can be replaced."""

    def _survey(self) -> None:
        old = editions.frozen("kernel")
        self._sources = [
            source
            for source in old.sources_in(self.kernel.root, old.KERNEL_FOLDERS)
            if not source.startswith((old.FAST_CORE, *old.USER_MODE_FOLDERS))
        ]
        objects = self.kernel.objects(self._sources)
        nm = [toolchain.cross("nm"), "-AgP", "--defined-only", *map(str, objects)]
        source_of = dict(zip(map(str, objects), self._sources))
        for file, name in re.findall(
            r"(?m)^(.*): (\w+) \w ", toolchain.call(nm, "nm failed")
        ):
            self.names[name] = source_of[file]

    def may_replace(self, name: str) -> bool:
        return self.names[name] in self._lab.files

    def inputs(
        self,
        theirs: Mapping[str, Symbols],
        texts: Iterable[bytes],
        archiver: Archiver | None,
    ) -> Words:
        kernel = self.kernel.archiving_by(archiver)
        return [
            kernel.archive("kernel.a", [s for s in self._sources if s not in theirs])
        ]

    def renaming(self) -> list[str]:
        return []
