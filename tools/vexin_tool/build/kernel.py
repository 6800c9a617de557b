"""Compiling the kernel's files, and only those whose content has changed."""

import contextlib
import enum
import functools
import os
import posixpath
import re
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..host import parallel, paths, text, toolchain
from ..host.errors import BuildError, UserError
from ..sanitize import probing
from . import compiler, compiling, layout, settings, store
from .changes import Changes
from .flags import HOT, LINK_TIME, particular_to, reading

UNWRAPPED = "unwrapped_"

# Only such files are compiled apart for the sanitizers. The rest are shared.
_ASKS_OF_SANITIZERS = re.compile(rb"SANITIZED|VEXIN_SANITIZE|RACE_IMAGE")


class Sanitize(enum.IntEnum):
    """Which probes the user's files get. The kernel sees it as VEXIN_SANITIZE."""

    NOTHING = 0
    MISTAKES = 1
    RACES = 2


@dataclass(frozen=True)
class Configuration:
    fast: bool = False
    settings: tuple[str, ...] = ()  # each NAME=VALUE
    root: Path = paths.ROOT
    extra_flags: tuple[str, ...] = ()
    changes: Changes = Changes()
    sanitize: Sanitize = Sanitize.NOTHING


class Unit(NamedTuple):
    """A file, and how it is to be compiled."""

    source: str  # relative to the tree; absolute for a file of --kernel
    preamble: str = ""  # read before the file
    link_time: bool = False  # leave the optimising to the linker
    unwrapped: tuple[str, ...] = ()  # names that get UNWRAPPED in front, afterwards
    mates: tuple[str, ...] = ()  # files that the same run of the compiler reads first

    @property
    def files(self) -> tuple[str, ...]:
        return (*self.mates, self.source)


class _Scan(NamedTuple):
    content: bytes
    digest: str
    includes: tuple[str, ...]  # each path at which one of them might be found


@functools.cache
def _places(included: bytes, folders: tuple[str, ...]) -> list[str]:
    name = os.fsdecode(included)
    return [posixpath.normpath(posixpath.join(folder, name)) for folder in folders]


def _stand_in(header: Path) -> bytes:
    """What the compiler finds in place of one of our headers."""
    data = text.read_bytes(header)
    if compiling.needs_a_copy(data):
        body = compiling.legible_copy(header, data)
    else:
        body = b'#include "%b"\n' % os.fsencode(os.path.abspath(header))
    if header.suffix != ".h" or header.name == "kernel.h":
        return body
    # The book's headers have no guards, and take its types for granted.
    return b"#pragma once\n#ifndef __ASSEMBLER__\n#include <kernel.h>\n#endif\n" + body


class Kernel:
    """One configuration of one source tree."""

    def __init__(self, configuration: Configuration, verbose: bool = False) -> None:
        self.configuration = configuration
        self.root = configuration.root
        self.compiler = compiler.find()
        self._verbose = verbose
        self._scanned: dict[str, _Scan] = {}
        self._reached: dict[str, set[str]] = {}
        self._names: dict[Unit, str] = {}
        self._as_given = {
            os.path.abspath(path): path for path in configuration.changes.sources
        }
        self.changed_sources = list(self._as_given)

        headers = configuration.changes.headers
        own = {
            place: text.read_bytes(path)
            for place, path in headers.items()
            if "config/" in place or place == settings.SCHEME_TABLE
        }
        self._overrides = {place: _stand_in(path) for place, path in headers.items()}
        self._overrides |= {place: text.narrow(data) for place, data in own.items()}
        self._overrides |= settings.overridden_headers(
            self.root, configuration.settings, own
        )

    def sources(self, user_mode: bool = False) -> list[str]:
        """The kernel without user mode, or else user mode's own part."""
        wanted = self.configuration
        return layout.kernel_sources(self.root, wanted.fast, user_mode, wanted.sanitize)

    def shown(self, source: str) -> str:
        """A file, as its owner would name it."""
        given = self.configuration.changes.headers.get(source)
        return str(given or self._as_given.get(source) or source)

    def as_written(self, name: str) -> bytes:
        """Unlike `content`, it gives a header of --kernel and not what stands in."""
        given = self.configuration.changes.headers.get(name)
        return text.narrow(text.read_bytes(given)) if given else self.content(name)

    def include_flags(self, root: Path | None = None) -> list[str]:
        """Where headers are found. Those that replace the tree's come first."""
        flags = []
        for top in (*self._override_folder, self.root if root is None else root):
            flags += ["-iquote", str(top)]
            flags += [f"-I{top / folder}" for folder in compiler.INCLUDE_FOLDERS]
        return flags

    def header_places(self) -> list[Path]:
        """Where a declaration counts as the kernel's."""
        own = self.configuration.changes.headers.values()
        return [
            *(self.root / folder for folder in ("include", layout.USER_INCLUDE)),
            *(Path(os.path.abspath(header)) for header in own),
        ]

    @functools.cached_property
    def _override_folder(self) -> list[Path]:
        if not self._overrides:
            return []
        name = store.digest(repr(sorted(self._overrides.items())))
        for header, content in self._overrides.items():
            store.fetch(
                f"{name}/{header}", functools.partial(Path.write_bytes, data=content)
            )
        return [paths.cache() / name]

    def constant(self, header: str, name: str) -> str:
        """The value that a constant in config/ has in this configuration."""
        content = text.decode(self.content(header))
        return str(re.findall(rf"#define +{name} +(\S+)", content)[0])

    def flags(self, source: str) -> list[str]:
        fast = self.configuration.fast
        if source in self._as_given:
            flags = self.compiler.change_flags(fast)
        else:
            flags = self.compiler.kernel_flags(fast)
        flags += particular_to(source, fast)
        if self.configuration.sanitize and _ASKS_OF_SANITIZERS.search(
            self.content(source)
        ):
            flags.append(f"-DVEXIN_SANITIZE={self.configuration.sanitize:d}")
        return [*flags, *self.configuration.extra_flags]

    def _unit_flags(self, unit: Unit) -> list[str]:
        return [*self.flags(unit.source), *(LINK_TIME if unit.link_time else ())]

    def unit(self, source: str) -> Unit:
        """How a file is compiled if nothing replaces or wraps a name of it."""
        return Unit(source, "", self.link_time and bool(HOT.fullmatch(source)))

    @functools.cached_property
    def link_time(self) -> bool:
        """Without it the fast build does the same, in more instructions."""
        return self.configuration.fast and self.compiler.can_join(tuple(LINK_TIME))

    def _scan(self, name: str) -> _Scan:
        if name not in self._scanned:
            content = self._overrides.get(name, b"")
            try:
                with open(os.path.join(self.root, name), "rb") as file:
                    content = content or file.read()
            except OSError:
                pass
            if os.path.isabs(name):
                content = text.narrow(content)
            more = [layout.USER_INCLUDE] if name.startswith("user/") else []
            folders = (posixpath.dirname(name), "", *compiler.INCLUDE_FOLDERS, *more)
            includes = tuple(
                place
                for included in compiling.INCLUDE.findall(content)
                for place in _places(included, folders)
            )
            self._scanned[name] = _Scan(content, store.digest(content), includes)
        return self._scanned[name]

    def content(self, name: str) -> bytes:
        return self._scan(name).content

    def with_headers(self, sources: Iterable[str]) -> list[str]:
        """Some files, and every header that they may include."""
        seen = set()
        for source in sources:
            seen.add(source)
            for header in self._scan(source).includes:
                seen |= self._reached_from(header)
        return sorted(name for name in seen if self._scanned[name].content)

    @functools.cache
    def reads(self, source: str) -> frozenset[str]:
        return frozenset(self.with_headers([source]))

    def _reached_from(self, header: str) -> set[str]:
        if header not in self._reached:
            seen, waiting = {header}, [header]
            while waiting:
                found = set(self._scan(waiting.pop()).includes) - seen
                seen |= found
                waiting += found
            self._reached[header] = {n for n in seen if self._scanned[n].content}
        return self._reached[header]

    @functools.cached_property
    def _probes_identity(self) -> str:
        level = self.configuration.sanitize
        return f"{level:d}{probing.identity(self.root)}" if level else ""

    def add_probes(
        self, flags: Sequence[str], source: Path, built: Path, is_kernel: bool
    ) -> str:
        """Replaces the object of a user's file, if this configuration sanitizes."""
        if not self.configuration.sanitize or source.suffix == ".S":
            return ""

        def compile_with(more: Sequence[str], output: Path) -> str:
            return compiling.compile_file(
                [*flags, *more], self.header_places(), source, output
            )

        for_races = self.configuration.sanitize == Sanitize.RACES
        return probing.add_probes(
            compile_with, source, built, self.root, is_kernel, for_races
        )

    def object_name(self, wanted: str | Unit) -> str:
        unit = Unit(wanted) if isinstance(wanted, str) else wanted
        if unit not in self._names:
            files = self.with_headers(unit.files)
            inputs = [name + self._scanned[name].digest for name in files]
            if unit.source in self._as_given:  # its debug information says where
                inputs += [self.shown(unit.source), os.getcwd(), self._probes_identity]
            key = store.digest(
                self.compiler.identity,
                str(self.root),
                "\0".join([repr(unit), *self._unit_flags(unit), *inputs]),
            )
            self._names[unit] = f"{key}-{Path(unit.source).stem[:100]}.o"
        return self._names[unit]

    def _make(self, unit: Unit, output: Path) -> None:
        if unit.unwrapped:
            self._unwrap(unit, output)
        elif unit.mates:
            self._compile_batch(unit, output)
        else:
            self._compile(unit, output)

    def _unwrap(self, unit: Unit, output: Path) -> None:
        words = [f"--redefine-sym={name}={UNWRAPPED}{name}" for name in unit.unwrapped]
        plain = self.object(unit._replace(unwrapped=()))
        objcopy = [*toolchain.binutil("objcopy"), *words, str(plain), str(output)]
        toolchain.call(objcopy, "objcopy failed")

    def _compile_batch(self, unit: Unit, output: Path) -> None:
        """If the compiler has anything to say, it says it of each file alone."""
        command = [self.compiler.gcc, *self.flags(unit.source), *reading(unit.mates)]
        command += [*self.include_flags(Path()), "-c", unit.source, "-o", str(output)]
        with contextlib.suppress(BuildError):
            if not toolchain.call(command, "", self.root):
                if self._verbose:
                    sys.stderr.write(f"  CC  {' '.join(unit.files)}\n")
                return
        ld = [toolchain.cross("ld"), "-r", "-o", str(output)]
        failure = "the build failed: the kernel's files do not fit together"
        toolchain.call([*ld, *self.objects(unit.files)], failure)

    def _compile(self, unit: Unit, output: Path) -> None:
        if self._verbose and not unit.preamble:
            sys.stderr.write(f"  CC  {self.shown(unit.source)}\n")
        flags = self._unit_flags(unit)
        if unit.preamble:
            name = f"{store.digest(unit.preamble)}.h"
            preamble = store.fetch(name, lambda path: path.write_text(unit.preamble))
            flags += ["-w", "-include", str(preamble)]  # it has had its warnings
        ours = self.header_places()
        if unit.source not in self._as_given:
            if text.wide_encoding(self.content(unit.source)):
                raise UserError(f"{unit.source} is not in UTF-8; save it as that")
            flags += self.include_flags(Path())
            ours.append(Path("include"))
            source = Path(unit.source)
            sys.stderr.write(
                compiling.compile_file(flags, ours, source, output, True, self.root)
            )
            return
        with tempfile.TemporaryDirectory(dir=output.parent) as work:
            flags += self.include_flags()
            built, source = Path(work) / "built.o", self._as_given[unit.source]
            warnings = compiling.compile_file(flags, ours, source, built, True)
            warnings += self.add_probes(
                [f for f in flags if f != "-w"], source, built, True
            )
            self._warnings_file(unit).write_text(warnings)
            built.replace(output)

    def _warnings_file(self, unit: Unit) -> Path:
        return (paths.cache() / self.object_name(unit)).with_suffix(".txt")

    def warnings(self, source: str) -> str:
        """What the compiler said of a file of --kernel, however long ago."""
        self.object(source)
        try:
            return self._warnings_file(Unit(source)).read_text()
        except OSError:
            return ""

    def object(self, wanted: str | Unit) -> Path:
        unit = Unit(wanted) if isinstance(wanted, str) else wanted
        return store.fetch(self.object_name(unit), functools.partial(self._make, unit))

    def objects(self, units: Sequence[str | Unit]) -> list[Path]:
        self.include_flags()  # write the overrides once, before the threads want them
        return parallel.each(self.object, units)

    def archive(
        self,
        name: str,
        units: Sequence[str | Unit],
        more: Sequence[Path] = (),
        renaming: Sequence[str] = (),
    ) -> Path:
        """`more` are objects from the cache. `renaming` are words for objcopy."""

        def make(output: Path) -> None:
            members = [*self.objects(units), *more]
            toolchain.call(
                [*toolchain.binutil("ar"), "qcsD", output, *members], "ar failed"
            )
            if renaming:
                objcopy = [*toolchain.binutil("objcopy"), *renaming, str(output)]
                toolchain.call(objcopy, "objcopy failed")
            store.prune()

        names = [*map(self.object_name, units), *(path.name for path in more)]
        names += renaming
        return store.fetch(f"{store.digest(*names)}-{name}", make)

    def link(
        self,
        inputs: Sequence[Path | str],
        image: Path,
        script: str = layout.LINKER_SCRIPT,
    ) -> None:
        """Link objects and archives, in that order, with libgcc."""
        command = [toolchain.cross("ld"), "-T", str(self.root / script)]
        command += ["-o", str(image), "-z", "max-page-size=4096", "--build-id=none"]
        toolchain.call(
            [*command, "--start-group", *inputs, self.compiler.libgcc, "--end-group"],
            "the build failed: the linker could not put the program together",
        )
