"""Building the kernel into archives, compiling only what has changed."""

import functools
import posixpath
import re
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ..host import paths, toolchain
from . import compiler, settings, store

# The linker takes from an archive only what is used. xinu.ld knows kernel.a by name.
KERNEL_FOLDERS = ("lib", "arch/arm", "mm", "proc", "kernel", "config")
APP_FOLDERS = ("apps/shell", "apps/examples")
# Of those, the part that is built only for an image that has user programs.
USER_MODE_FOLDERS = ("mm/vm/", "arch/arm/user/")
USER_START = "arch/arm/user/library.S"  # goes into user programs, never the kernel
USER_INCLUDE = "user/include"
USER_MAIN = "apps/user_main.c"
DEFAULT_MAIN = "apps/main.c"
FAST_CORE = "kernel/fast_core.c"  # in the fast build, replaces the files it includes
LINKER_SCRIPT = "arch/arm/xinu.ld"

# The checks run inside every system call, and nobody needs to step through them.
_ALWAYS_OPTIMISED = (
    "kernel/audit/",
    "mm/stack_guard.c",
    "arch/arm/unwind.c",
)

# No frame in these could step over a guard page, so they need no probes.
_SMALL_FRAMES = ("proc/", *_ALWAYS_OPTIMISED)

# Each of these saves a few instructions in `make bench`.
_FAST_CORE_FLAGS = (
    "-fno-tree-forwprop -fno-schedule-insns --param=logical-op-non-short-circuit=0"
    " -fpeel-loops -fno-if-conversion2 -fno-guess-branch-probability"
).split()

_INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+)', re.MULTILINE)


@dataclass(frozen=True)
class Configuration:
    fast: bool = False
    settings: tuple[str, ...] = ()  # each NAME=VALUE
    root: Path = paths.ROOT
    extra_flags: tuple[str, ...] = ()


def sources_in(root: Path, folders: Sequence[str]) -> list[str]:
    return sorted(
        path.relative_to(root).as_posix()
        for folder in folders
        for path in (root / folder).rglob("*.[cS]")
        if not path.name.startswith(".") and path != root / USER_START
    )


class Kernel:
    """One configuration of one source tree. Paths are relative to the tree's root."""

    def __init__(self, configuration: Configuration, verbose: bool = False) -> None:
        self.configuration = configuration
        self.root = configuration.root
        self._overrides = settings.overridden_headers(self.root, configuration.settings)
        self.compiler = compiler.find()
        self._verbose = verbose
        self._scanned: dict[str, tuple[str, list[str]]] = {}

    def include_flags(self, root: Path | None = None) -> list[str]:
        """Where headers are found. Overridden config/ headers come first."""
        root = self.root if root is None else root
        quoted = [*self._override_folder, root]
        return [word for folder in quoted for word in ("-iquote", str(folder))] + [
            f"-I{root / folder}" for folder in compiler.INCLUDE_FOLDERS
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
        content = self._overrides.get(header) or (self.root / header).read_bytes()
        return str(re.findall(rf"#define +{name} +(\S+)", content.decode())[0])

    def flags(self, source: str) -> list[str]:
        flags = self.compiler.kernel_flags(self.configuration.fast)
        if source.startswith(_ALWAYS_OPTIMISED):
            flags.append("-O2")
        if source.startswith(_SMALL_FRAMES):
            flags += ["-fno-stack-clash-protection", "-Wstack-usage=1024"]
        if source == FAST_CORE:
            flags += _FAST_CORE_FLAGS
        if posixpath.dirname(source) == "user":
            flags.append(f"-I{USER_INCLUDE}")
        if source.startswith("apps/examples/"):
            flags.append(f"-Dmain=example_{Path(source).stem}")
        return [*flags, *self.configuration.extra_flags]

    def _scan(self, name: str) -> tuple[str, list[str]]:
        """A file's hash, and each path at which one of its includes might be found."""
        if name not in self._scanned:
            try:
                content = self._overrides.get(name) or (self.root / name).read_bytes()
            except OSError:
                content = b""
            folders = [posixpath.dirname(name), "", *compiler.INCLUDE_FOLDERS]
            folders += [USER_INCLUDE] if name.startswith("user/") else []
            self._scanned[name] = store.digest(content) if content else "", [
                posixpath.normpath(posixpath.join(folder, included.decode("latin-1")))
                for included in _INCLUDE.findall(content)
                for folder in folders
            ]
        return self._scanned[name]

    def object_name(self, source: str) -> str:
        seen, waiting = {source}, [source]
        while waiting:
            found = set(self._scan(waiting.pop())[1]) - seen
            seen |= found
            waiting += found
        inputs = sorted(
            name + hashed for name in seen if (hashed := self._scanned[name][0])
        )
        key = store.digest(
            self.compiler.identity,
            str(self.root),
            "\0".join(self.flags(source) + inputs),
        )
        return f"{key}-{Path(source).stem}.o"

    def _compile(self, source: str, output: Path) -> None:
        if self._verbose:
            sys.stderr.write(f"  CC  {source}\n")
        command = [self.compiler.gcc, *self.flags(source), *self.include_flags(Path())]
        warnings = toolchain.call(
            [*command, "-c", source, "-o", str(output)],
            f"the build failed in {source}",
            cwd=self.root,
        )
        sys.stderr.write(warnings)

    def object(self, source: str) -> Path:
        return store.fetch(
            self.object_name(source), functools.partial(self._compile, source)
        )

    def objects(self, sources: Sequence[str]) -> list[Path]:
        self.include_flags()  # write the overrides once, before the threads want them
        pool = ThreadPoolExecutor(toolchain.processors())
        try:
            return list(pool.map(self.object, sources))
        finally:
            pool.shutdown(cancel_futures=True)

    def archive(self, name: str, sources: Sequence[str]) -> Path:
        def make(output: Path) -> None:
            members = self.objects(sources)
            toolchain.call(
                [toolchain.cross("ar"), "qcsD", output, *members], "ar failed"
            )
            store.prune()

        return store.fetch(
            f"{store.digest(*map(self.object_name, sources))}-{name}", make
        )

    def kernel_archive(self) -> Path:
        sources = sources_in(self.root, KERNEL_FOLDERS)
        sources = [s for s in sources if not s.startswith(USER_MODE_FOLDERS)]
        replaced = self._scan(FAST_CORE)[1] if self.configuration.fast else [FAST_CORE]
        return self.archive("kernel.a", [s for s in sources if s not in replaced])

    def user_mode_archive(self) -> Path:
        return self.archive("vm-kernel.a", sources_in(self.root, USER_MODE_FOLDERS))

    def apps_archive(self) -> Path:
        return self.archive("apps.a", sources_in(self.root, APP_FOLDERS))

    def link(
        self,
        inputs: Sequence[Path],
        image: Path,
        flags: Sequence[str] = (),
        script: str = LINKER_SCRIPT,
    ) -> None:
        """Link objects and archives, in that order, with libgcc."""
        command = [toolchain.cross("ld"), "-T", str(self.root / script)]
        command += ["-o", str(image), "-z", "max-page-size=4096", *flags]
        toolchain.call(
            [*command, "--start-group", *inputs, self.compiler.libgcc, "--end-group"],
            "the build failed: the linker could not put the program together",
        )
