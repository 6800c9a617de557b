"""The cross compiler, and the flags of the two builds."""

import functools
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..host import toolchain
from ..host.errors import UserError
from . import store

TARGET = ("-mcpu=arm926ej-s", "-marm", "-mfloat-abi=soft")
INCLUDE_FOLDERS = ("include", "arch/arm/include")

# Makes one ordinary object of some that were compiled with -flto.
JOINING = "-w -r -nostdlib -flto-partition=one -flinker-output=nolto-rel".split()

_ALWAYS = (
    "-std=gnu17 -g -pipe -ffreestanding -nostdinc -fno-strict-aliasing"
    # A mistake must reach the processor as it was written, to be named there.
    " -fno-delete-null-pointer-checks -fno-isolate-erroneous-paths-dereference"
).split()
_CHECKED = (
    "-DVEXIN_CHECKED=1"
    # Backtraces: uniform frames, and each function's name in front of its code.
    " -fno-omit-frame-pointer -mapcs-frame -mpoke-function-name"
    " -fno-optimize-sibling-calls -fno-shrink-wrap"
    # Without probes, one large frame could step over the guard page.
    " -fstack-clash-protection -fstack-protector-strong"
).split()
_FAST = "-DVEXIN_CHECKED=0 -O2".split()

# Drivers and shell commands have fixed signatures, so parameters do go unused.
KERNEL_WARNINGS = (
    "-Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers"
).split()
_PROGRAM_WARNINGS = (
    "-Wall -Wno-main -Wno-return-type -Wno-pointer-sign -Wno-unused-variable"
    " -Wno-unused-but-set-variable -Wno-char-subscripts"
).split()


@dataclass(frozen=True)
class Compiler:
    gcc: str
    identity: str
    major: int
    headers: tuple[str, ...]
    libgcc: str

    def flags(self, fast: bool) -> list[str]:
        """What every file for the board is compiled with."""
        system = [word for folder in self.headers for word in ("-isystem", folder)]
        return [*TARGET, *_ALWAYS, *system, *(_FAST if fast else _CHECKED)]

    def kernel_flags(self, fast: bool) -> list[str]:
        return [*self._for_kernel(fast), *KERNEL_WARNINGS]

    def change_flags(self, fast: bool) -> list[str]:
        """For a file of --kernel, which may be in the book's style."""
        return [*self._for_kernel(fast), *_PROGRAM_WARNINGS, "-Wreturn-type"]

    def _for_kernel(self, fast: bool) -> list[str]:
        return [*self.flags(fast), *([] if fast else ["-Og"]), *self._old_c]

    @property
    def _old_c(self) -> list[str]:
        return ["-fpermissive"] if self.major >= 14 else []

    def program_flags(self, fast: bool) -> list[str]:
        """Checked programs are not optimised, so delay loops and shared flags work."""
        return [*self.flags(fast), "-fcommon", *self._old_c, *_PROGRAM_WARNINGS]

    def can_join(self, flags: tuple[str, ...]) -> bool:
        """Whether it optimises at link time. That needs a plugin, which some lack."""

        def answer(output: Path) -> None:
            with tempfile.TemporaryDirectory(dir=output.parent) as work:
                output.write_text("yes" if _joins(self.gcc, flags, Path(work)) else "")

        name = f"{store.digest(self.identity, *flags)}-lto.txt"
        return bool(store.fetch(name, answer).read_text())


def _joins(gcc: str, flags: tuple[str, ...], work: Path) -> bool:
    (work / "a.c").write_text("int probe(void) { return 0; }\n")
    command = [gcc, *TARGET, *flags]
    try:
        toolchain.call([*command, "-c", "a.c"], "", work)
        toolchain.call([*command, *JOINING, "a.o", "-o", "b.o"], "", work)
        before = toolchain.call([toolchain.cross("gcc-nm"), "a.o"], "", work)
        after = toolchain.call([*toolchain.binutil("nm"), "b.o"], "", work)
    except UserError:
        return False
    return "T probe" in before and "T probe" in after


def _ask(gcc: str, answers: Path) -> None:
    questions = (
        "-dumpversion",
        "-print-libgcc-file-name",
        "-print-file-name=include",
        "-print-file-name=include-fixed",
    )
    said = [
        toolchain.call([gcc, *TARGET, question], f"{gcc} does not work").strip()
        for question in questions
    ]
    answers.write_text(json.dumps(said))


@functools.cache
def find() -> Compiler:
    gcc = toolchain.cross("gcc")
    status = os.stat(gcc)
    real = os.path.realpath(gcc)
    identity = store.digest(real, str(status.st_mtime_ns), str(status.st_size))
    answers = store.fetch(f"{identity}-gcc.json", functools.partial(_ask, gcc))
    version, libgcc, *headers = json.loads(answers.read_text())
    return Compiler(
        gcc,
        identity,
        int(version.split(".")[0]),
        tuple(filter(os.path.isabs, headers)),
        libgcc,
    )
