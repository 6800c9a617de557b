"""Compiling a user's files as they are, and linking them with the kernel.

A program's names are its own. Every one but `main` is hidden from the linker, so a
program that defines `strcmp` or `trace` uses its own, and the kernel still uses ours.
"""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from ..host import text, toolchain
from ..host.errors import BuildError, UserError
from . import userland
from .kernel import DEFAULT_MAIN, USER_INCLUDE, USER_MAIN, Kernel

Carried = Sequence[Sequence[Path]]  # user programs, each as its files

_IN_APPS = re.compile("shell|xsh_")
_IN_USER_MODE = re.compile("kfork|kexecv|vm_|usertab")
_LOCAL_INCLUDE = re.compile(
    rb'^[ \t]*#[ \t]*include[ \t]*["<]([^">\n\0]+)', re.MULTILINE
)
_CLASH = re.compile(
    r"error: (?:conflicting type(?:s| qualifiers) for|static declaration of"
    r"|redefinition of) '(\w+)'|error: '(\w+)' redeclared as different kind"
)
_EARLIER = r"(?m)^(.+\.h):\d+:\d+: note: previous (?:declaration|definition) of '%s'"


def _with_own_headers(source: Path) -> dict[Path, bytes]:
    """The content of a file, and of the headers beside it that it includes."""
    files, waiting = {}, [source]
    while waiting:
        path = waiting.pop()
        files[path] = text.read_bytes(path)
        for name in _LOCAL_INCLUDE.findall(text.narrow(files[path])):
            header = Path(os.path.normpath(path.parent / os.fsdecode(name)))
            if header not in files and os.path.isfile(header):
                waiting.append(header)
    return files


def _readable_by_gcc(source: Path, work: Path) -> Path:
    """The file itself, or a copy in UTF-8 whose messages still name the original."""
    files = _with_own_headers(source)
    if b"\0" in text.narrow(files[source]):
        raise UserError(f"{source} is not a C source file: it holds binary data")
    if not any(
        text.wide_encoding(data) or data.endswith(b"\x1a") for data in files.values()
    ):
        return source

    def copy_of(path: Path) -> Path:
        return work / "utf-8" / os.path.abspath(path).lstrip("/")

    for path, data in files.items():
        quoted = re.sub(rb'["\\]', rb"\\\g<0>", os.fsencode(path))
        copy_of(path).parent.mkdir(parents=True, exist_ok=True)
        copy_of(path).write_bytes(b'#line 1 "%b"\n%b' % (quoted, text.narrow(data)))
    return copy_of(source)


def clashes_in(output: str, root: Path) -> dict[str, str]:
    """The names that a program declares differently from us, with our header."""
    found = {}
    for match in _CLASH.finditer(output):
        name = match[1] or match[2]
        earlier = re.search(_EARLIER % name, output)
        ours = (root / "include", root / USER_INCLUDE)
        if earlier and any(map(Path(earlier[1]).is_relative_to, ours)):
            found[name] = earlier[1]
    return found


def prelude_for(clashes: dict[str, str]) -> str:
    """Reads our headers with those names put aside, which leaves them free."""
    return "".join(
        [f"#define {name} vexin_{name}\n" for name in clashes]
        + [f'#include "{header}"\n' for header in clashes.values()]
        + [f"#undef {name}\n" for name in clashes]
    )


def compile_file(flags: Sequence[str], root: Path, source: Path, output: Path) -> str:
    """Compile one of the user's files, and return the compiler's warnings."""
    readable = _readable_by_gcc(source, output.parent)
    command = [toolchain.cross("gcc"), *flags, "-idirafter", str(readable.parent), "-c"]
    if readable != source:
        command.append("-fno-diagnostics-show-caret")  # it would quote raw UTF-16
    language = "assembler-with-cpp" if source.suffix == ".S" else "c"
    name = f"./{readable}" if str(readable)[0] in "-@" else str(readable)
    command += ["-x", language, name, "-o", str(output)]
    failure = f"the build failed in {source}"
    try:
        return toolchain.call(command, failure)
    except BuildError as error:
        clashes = clashes_in(error.output, root)
        if not clashes:
            raise
    prelude = output.with_suffix(".h")
    prelude.write_text(prelude_for(clashes))
    return toolchain.call([*command, "-include", str(prelude)], failure)


def combine(objects: Sequence[Path], output: Path, exports: Sequence[str]) -> set[str]:
    """Join objects into one that shows only `exports`. Returns the names it needs."""
    failure = "the build failed: the program's files do not fit together"
    toolchain.call([toolchain.cross("ld"), "-r", "-d", "-o", output, *objects], failure)
    keep = [f"--keep-global-symbol={name}" for name in exports]
    toolchain.call([toolchain.cross("objcopy"), *keep, output], failure)
    listing = toolchain.call([toolchain.cross("nm"), "-gP", output], failure)
    kinds = dict(
        line.split()[:2] for line in listing.splitlines() if " no symbols" not in line
    )
    for name in exports:
        if kinds.get(name, "U") == "U":
            raise UserError(f"the program defines no function named {name}")
    return {name for name, kind in kinds.items() if kind == "U"}


def _compile_all(
    flags: Sequence[str], root: Path, sources: Sequence[Path], work: Path
) -> tuple[Path, set[str]]:
    """One object that shows only main, and the names that it needs."""
    objects = []
    for number, source in enumerate(sources):
        if source.suffix == ".h":
            continue
        objects.append(work / f"{number}-{source.stem[:100]}.o")
        sys.stderr.write(compile_file(flags, root, source, objects[-1]))
    if not objects:
        raise UserError("give at least one .c file; headers are found by #include")
    program = work / "program.o"
    return program, combine(objects, program, ["main"])


def _user_program(kernel: Kernel, files: Sequence[Path], work: Path) -> Path:
    """An ELF file is taken as it is, for the kernel to judge. Anything else is C."""
    if len(files) == 1:
        content = text.read_bytes(files[0])
        if content.startswith(userland.ELF_MAGIC) or files[0].suffix == ".elf":
            return files[0]
    work.mkdir()
    program, _ = _compile_all(userland.program_flags(kernel), kernel.root, files, work)
    userland.link(kernel, program, work / "program.elf")
    return work / "program.elf"


def _user_mode(
    kernel: Kernel, carried: Carried, command: Sequence[str], work: Path
) -> list[Path]:
    """What an image needs in order to run user programs."""
    extra: dict[str, Path] = {}
    for number, files in enumerate(carried):
        name = userland.name_of(files)
        if name in extra:
            raise UserError(f"two user programs would be named {name}; rename one file")
        extra[name] = _user_program(kernel, files, work / f"carried-{number}")
    return [userland.carry(kernel, extra, command, work), kernel.user_mode_archive()]


def _link(kernel: Kernel, parts: Sequence[Path], work: Path) -> Path:
    kernel.link([*parts, kernel.kernel_archive()], work / "xinu.elf")
    return work / "xinu.elf"


def build_image(
    kernel: Kernel, sources: Sequence[Path], work: Path, carried: Carried = ()
) -> Path:
    """Build work/xinu.elf, with the shell as its main if there are no sources."""
    if sources:
        flags = kernel.compiler.program_flags(kernel.configuration.fast)
        flags += kernel.include_flags()
        main, needed = _compile_all(flags, kernel.root, sources, work)
    else:
        main, needed = kernel.object(DEFAULT_MAIN), {"shell"}

    parts = [main]
    if any(map(_IN_APPS.match, needed)):
        parts.append(kernel.apps_archive())
    if carried or len(parts) > 1 or any(map(_IN_USER_MODE.match, needed)):
        parts += _user_mode(kernel, carried, [], work)
    return _link(kernel, parts, work)


def build_user_image(
    kernel: Kernel,
    files: Sequence[Path],
    arguments: Sequence[str],
    work: Path,
    carried: Carried = (),
) -> Path:
    """Build work/xinu.elf, whose first process becomes the user program in files."""
    command = [userland.name_of(files), *arguments]
    user_mode = _user_mode(kernel, [files, *carried], command, work)
    return _link(kernel, [kernel.object(USER_MAIN), *user_mode], work)
