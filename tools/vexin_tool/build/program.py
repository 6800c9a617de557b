"""Compiling a user's files as they are, and linking them with the kernel.

A program's names are its own. Every one but `main` is hidden from the linker, so a
program that defines `strcmp` or `trace` uses its own, and the kernel still uses ours.
"""

import re
import sys
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..host import text, toolchain
from ..host.errors import UserError
from . import compiling, layout, left_out, userland
from .kernel import Kernel
from .linkage import Linkage

Carried = Sequence[Sequence[Path]]  # user programs, each as its files

_INLINE = re.compile(rb"(?m)^(?!static)[\w ]*\binline\b[\w\s*]*?(\w+)\s*\(")
_OLD_INLINE = ("-fgnu89-inline", "-w")  # the first try has given the warnings
_IN_APPS = re.compile("shell|xsh_|cmdtab|ncmd|snapshot_|example_")
_IN_USER_MODE = re.compile(
    "kfork|kexecv|vm_|usertab|user_|image_|swap_|daemon_"
    "|model_|frames?_|placement_|replacement_"
)


def combine(
    objects: Sequence[Path],
    output: Path,
    exports: Sequence[str],
    fronts: Mapping[str, str] | None = None,
    shared: Collection[str] = (),
) -> set[str]:
    """Join objects into one that shows only `exports`. Returns the names it needs.

    It reaches each of `fronts` by its other name. A variable that it only declares,
    without `extern`, is the kernel's if it is among `shared`.
    """
    failure = "the build failed: the program's files do not fit together"
    nm = [*toolchain.binutil("nm"), "-gP"]
    listing = toolchain.call([*nm, *objects], failure) if shared else ""
    common = [name for name in re.findall(r"(?m)^(\w+) C ", listing) if name in shared]
    toolchain.call([toolchain.cross("ld"), "-r", "-d", "-o", output, *objects], failure)
    kinds = dict(
        re.findall(r"(?m)^(\S+) (\w)\b", toolchain.call([*nm, output], failure))
    )
    for name in exports:
        if kinds.get(name, "U") == "U":
            raise UserError(f"the program defines no function named {name}")
    needed = {name for name, kind in kinds.items() if kind == "U"}
    words = [f"--keep-global-symbol={name}" for name in (*exports, *common)]
    words += [f"--weaken-symbol={name}" for name in common]
    words += [
        f"--redefine-sym={n}={f}" for n, f in (fronts or {}).items() if n in needed
    ]
    toolchain.call([*toolchain.binutil("objcopy"), *words, output], failure)
    return needed


def _compile_all(
    kernel: Kernel, flags: Sequence[str], sources: Sequence[Path], work: Path
) -> list[Path]:
    objects, changes = [], kernel.configuration.changes.sources
    for number, source in enumerate(sources):
        if source.suffix != ".h":
            objects.append(work / f"{number}-{source.stem[:100]}.o")
            ours = kernel.header_places()
            warnings = compiling.compile_file(flags, ours, source, objects[-1])
            if not left_out.is_called(warnings, [*sources, *changes]):
                sys.stderr.write(warnings)
            sys.stderr.write(kernel.add_probes(flags, source, objects[-1], False))
    if not objects:
        raise UserError("give at least one .c file; headers are found by #include")
    if _OLD_INLINE[0] not in flags and _inlined_only(objects, sources):
        return _compile_all(kernel, [*flags, *_OLD_INLINE], sources, work)
    return objects


def _inlined_only(objects: Sequence[Path], sources: Sequence[Path]) -> bool:
    """Whether a function is plain `inline`, which old C defines and new C does not."""
    files = (t for s in sources for t in compiling.with_own_headers(s).values())
    names = {name for t in files for name in _INLINE.findall(text.narrow(t))}
    if not names:
        return False
    listing = toolchain.call([*toolchain.binutil("nm"), "-gP", *objects], "nm failed")
    kinds = re.findall(r"(?m)^(\w+) (\w)\b", listing)
    missing = {n for n, k in kinds if k == "U"} - {n for n, k in kinds if k != "U"}
    return any(name.decode() in missing for name in names)


def _user_program(kernel: Kernel, files: Sequence[Path], work: Path) -> Path:
    """An ELF file is taken as it is, for the kernel to judge. Anything else is C."""
    if len(files) == 1:
        content = text.read_bytes(files[0])
        if content.startswith(userland.ELF_MAGIC) or files[0].suffix == ".elf":
            return files[0]
    work.mkdir()
    objects = _compile_all(kernel, userland.program_flags(kernel), files, work)
    combine(objects, work / "program.o", ["main"])
    userland.link(kernel, work / "program.o", work / "program.elf", is_users=True)
    return work / "program.elf"


def _table_of_programs(
    kernel: Kernel, carried: Carried, command: list[str], work: Path
) -> Path:
    """The user programs that the image carries."""
    extra: dict[str, Path] = {}
    for number, files in enumerate(carried):
        name = userland.name_of(files)
        if name in extra:
            raise UserError(f"two user programs would be named {name}; rename one file")
        extra[name] = _user_program(kernel, files, work / f"carried-{number}")
    return userland.carry(kernel, extra, command, work)


def _further_sources(kernel: Kernel, needed: set[str], user_mode: bool) -> list[str]:
    """Of the shell and of user mode, if the image is to have them."""
    has_apps = any(map(_IN_APPS.match, needed))
    sources = layout.sources_in(kernel.root, layout.APP_FOLDERS) if has_apps else []
    if user_mode or has_apps or any(map(_IN_USER_MODE.match, needed)):
        sources += kernel.sources(user_mode=True)
    return sources


def _refuse_a_second_main(linkage: Linkage) -> None:
    if "main" in linkage.changed_names:
        raise UserError(
            "both the program and a file of --kernel define main; keep programs out of "
            "the folder that --kernel names"
        )


def build_image(
    kernel: Kernel, sources: Sequence[Path], work: Path, carried: Carried = ()
) -> Path:
    """Build work/xinu.elf, with the shell as its main if there are no sources."""
    flags = kernel.compiler.program_flags(kernel.configuration.fast)
    flags += kernel.include_flags()
    objects = _compile_all(kernel, flags, sources, work) if sources else []
    linkage = Linkage(kernel, sparing=True)
    needed = linkage.needed
    if sources:
        _refuse_a_second_main(linkage)
        program = work / "program.o"
        needed |= combine(
            objects, program, ["main"], linkage.fronts, linkage.changed_names
        )
        objects = [program]
    elif "main" not in linkage.changed_names:
        objects = [kernel.object(layout.DEFAULT_MAIN)]
        needed.add("shell")

    needed = linkage.lacking(needed)
    further = _further_sources(kernel, needed, bool(carried))
    linkage.add(further)
    linkage.add_spared(needed)
    texts = (t for s in sources for t in compiling.with_own_headers(s).values())
    with ThreadPoolExecutor(1) as meanwhile:
        tables = []
        if further:
            tables = [meanwhile.submit(_table_of_programs, kernel, carried, [], work)]
        linkage.link([*objects, *tables], work / "xinu.elf", map(text.narrow, texts))
    return work / "xinu.elf"


def build_user_image(
    kernel: Kernel,
    files: Sequence[Path],
    arguments: Sequence[str],
    work: Path,
    carried: Carried = (),
) -> Path:
    """Build work/xinu.elf, whose first process becomes the user program in files."""
    command = [userland.name_of(files), *arguments]
    linkage = Linkage(kernel, sparing=True)
    _refuse_a_second_main(linkage)
    table = _table_of_programs(kernel, [files, *carried], command, work)
    linkage.add(_further_sources(kernel, linkage.needed, True))
    linkage.add_spared(set())
    linkage.link([kernel.object(layout.USER_MAIN), table], work / "xinu.elf")
    return work / "xinu.elf"
