"""Compiling a user's files as they are, and linking them with the kernel.

A program's names are its own. Every one but `main` is hidden from the linker, so a
program that defines `strcmp` or `trace` uses its own, and the kernel still uses ours.
"""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from . import text, toolchain
from .errors import BuildError, UserError
from .kernel import DEFAULT_MAIN, Kernel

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
        if earlier and Path(earlier[1]).is_relative_to(root / "include"):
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


def build_image(kernel: Kernel, sources: Sequence[Path], work: Path) -> Path:
    """Build work/xinu.elf, with the shell as its main if there are no sources."""
    image = work / "xinu.elf"
    if not sources:
        main = kernel.object(DEFAULT_MAIN)
        kernel.link([main, kernel.apps_archive(), kernel.kernel_archive()], image)
        return image

    flags = (
        kernel.compiler.program_flags(kernel.configuration.fast)
        + kernel.include_flags()
    )
    objects = []
    for number, source in enumerate(sources):
        if source.suffix == ".h":
            continue
        objects.append(work / f"{number}-{source.stem[:100]}.o")
        sys.stderr.write(compile_file(flags, kernel.root, source, objects[-1]))
    if not objects:
        raise UserError("give at least one .c file; headers are found by #include")
    program = work / "program.o"
    needed = combine(objects, program, ["main"])
    wants_apps = any(re.match("shell|xsh_", name) for name in needed)
    apps = [kernel.apps_archive()] if wants_apps else []
    kernel.link([program, *apps, kernel.kernel_archive()], image)
    return image
