"""Building user programs, and the table by which the kernel image carries them."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..host import parallel, toolchain
from ..host.errors import UserError
from . import linkage, store
from .kernel import Kernel, Unit
from .layout import HOOK, SCHEMES, USER_INCLUDE, USER_SANITIZERS, USER_START, sources_in

FOLDER = "user"  # beside the image: each program with its symbols, as NAME.elf
ELF_MAGIC = b"\x7fELF"

_LARGEST_PROGRAM = 32 << 20
_LINKER_SCRIPT = "arch/arm/user/program.ld"
_ESCAPES = [f"\\{value:o}" for value in range(256)]
_MALLOC = "mm/heap/malloc.c"
_MALLOC_CHECKS = ("checks/wrappers/checked/malloc.c", "checks/audit/malloc_blocks.c")
_SHARED_SANITIZERS = [
    f"checks/sanitize/{n}.c" for n in ("objects", "memory", "warnings", "library")
] + ["checks/audit/malloc_words.c"]
_WRAPPED = {"malloc", "free", "realloc"}
_FOR_USER_MODE = "#define USER_LIBRARY\n"


def name_of(files: Sequence[Path]) -> str:
    """What exec and reports call a program: its first file, less the suffix."""
    first = min(files, key=lambda path: path.suffix == ".h")
    return re.sub(r"[^\w.-]", "_", first.stem, flags=re.ASCII)[:60]


def program_flags(kernel: Kernel) -> list[str]:
    """Hosted only so that to fall off the end of main returns 0."""
    flags = kernel.compiler.program_flags(kernel.configuration.fast)
    flags += ["-fhosted", "-fno-builtin"]
    return [*flags, f"-I{kernel.root / USER_INCLUDE}", *kernel.include_flags()]


def _library(kernel: Kernel) -> Path:
    """It has the kernel's malloc. The wrappers come first, so that they are chosen."""
    if kernel.configuration.fast:
        malloc = [Unit(_MALLOC, _FOR_USER_MODE)]
    else:
        malloc = [Unit(source, _FOR_USER_MODE) for source in _MALLOC_CHECKS]
        malloc += [Unit(_MALLOC, _FOR_USER_MODE + linkage.weakening(set(), _WRAPPED))]
    sources = [USER_START, *sources_in(kernel.root, ("user/lib", "lib", "mm/heap"))]
    sources.remove(_MALLOC)
    if kernel.constant("config/heap.h", "MALLOC_SCHEME") == "range_lists":
        sources = [source for source in sources if source not in SCHEMES]
    return kernel.archive("user.a", [*malloc, *sources])


def _sanitizers(kernel: Kernel) -> Path:
    """With wrappers of malloc that tell them of each block."""
    sources = [_MALLOC_CHECKS[0], HOOK, *sources_in(kernel.root, (USER_SANITIZERS,))]
    units = [
        Unit(source, f"{_FOR_USER_MODE}#define USER_SANITIZED\n") for source in sources
    ]
    return kernel.archive("sanitize-user.a", [*units, *_SHARED_SANITIZERS])


def link(kernel: Kernel, program: Path, output: Path, is_users: bool = False) -> None:
    """Make an ELF file of one object and the user library."""
    first = [_sanitizers(kernel)] if is_users and kernel.configuration.sanitize else []
    kernel.link([program, *first, _library(kernel)], output, script=_LINKER_SCRIPT)
    if not kernel.configuration.fast:
        objcopy = [*toolchain.binutil("objcopy"), *linkage.renaming(_WRAPPED)]
        toolchain.call([*objcopy, str(output)], "objcopy failed")


def own_programs(kernel: Kernel) -> dict[str, Path]:
    """The programs in user/, by name."""
    sources = [
        source
        for source in sources_in(kernel.root, ("user",))
        if source.count("/") == 1
    ]
    shared = _library(kernel).name, (kernel.root / _LINKER_SCRIPT).read_bytes()

    def build(source: str) -> Path:
        return store.fetch(
            f"{store.digest(kernel.object_name(source), *shared)}.elf",
            lambda output: link(kernel, kernel.object(source), output),
        )

    return dict(zip((Path(s).stem for s in sources), parallel.each(build, sources)))


def _loadable_part(elf: bytes) -> bytes:
    """The file up to the end of its last segment, so without its symbols.

    A file that is not what it should be stays whole, for the kernel to refuse.
    """

    def number(offset: int, size: int = 4) -> int:
        return int.from_bytes(elf[offset : offset + size], "little")

    table, entry_size, count = number(28), number(42, 2), number(44, 2)
    entries = [table + entry_size * index for index in range(count)]
    ends = [number(entry + 4) + number(entry + 16) for entry in entries]
    return elf[: max(52, table + entry_size * count, *ends)]


def _literal(data: bytes) -> str:
    return '"' + "".join(map(_ESCAPES.__getitem__, data)) + '"'


def _table(programs: Mapping[str, Path], command: Sequence[str]) -> str:
    lines, rows = ['#include "vm/user/program.h"'], []
    for number, (name, path) in enumerate(sorted(programs.items())):
        content = _loadable_part(path.read_bytes())
        if len(content) > _LARGEST_PROGRAM:
            raise UserError(f"the user program {name} is too large: the limit is 32M")
        lines.append(f"static const byte file{number}[] __attribute__((aligned(4))) =")
        lines.append(f"{_literal(content)};")
        rows.append(f'{{"{name}", file{number}, {len(content)}}},')
    words = [f"{_literal(os.fsencode(word))}," for word in command]
    lines += ["const struct program_file program_files[] = {", *rows, "{NULL}};"]
    lines += ["const char *const user_command[] = {", *words, "NULL};", ""]
    return "\n".join(lines)


def carry(
    kernel: Kernel, extra: Mapping[str, Path], command: Sequence[str], work: Path
) -> Path:
    """An object that holds the programs in user/ and the extra ones, which win."""
    programs = {**own_programs(kernel), **extra}
    (work / FOLDER).mkdir(exist_ok=True)
    for name, path in programs.items():
        (work / FOLDER / f"{name}.elf").unlink(missing_ok=True)
        (work / FOLDER / f"{name}.elf").symlink_to(path.absolute())

    table = _table(programs, command)

    def compile_table(output: Path) -> Path:
        source = work / "programs.c"
        source.write_text(table)
        flags = kernel.compiler.flags(fast=True) + kernel.include_flags()
        toolchain.call(
            [kernel.compiler.gcc, *flags, "-g0", "-c", source, "-o", output],
            "the build failed in the table of user programs",
        )
        return output

    if extra:
        return compile_table(work / "programs.o")
    key = store.digest(table, kernel.object_name("vm/user/program.c"))
    return store.fetch(f"{key}-programs.o", compile_table)
