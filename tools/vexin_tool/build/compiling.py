"""Compiling one file as its author wrote it: in any encoding, with any prototypes."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ..host import text, toolchain
from ..host.errors import BuildError, UserError
from . import store

INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*["<]([^">\n\0]+)', re.MULTILINE)

_CLASH = re.compile(
    r"error: (?:conflicting type(?:s| qualifiers) for|(?:non-)?static declaration of"
    r"|(?:nested )?redefinition of|redeclaration of(?: enumerator)?) '(?:\w+ )?(\w+)'"
    r"|error: '(\w+)' (?:redeclared as different kind|defined as wrong kind of tag)"
)
_IN_HEADER = re.compile(r"(?m)^(.+\.h):\d+:\d+: (?:note|error): ")
_WRONG_TAG = "wrong kind of tag"  # GCC does not say where the other one is
_TWO_ARGUMENTS = "error: too many arguments to function 'ready'"
_UNDECLARED = re.compile(r"error: '(\w+)' undeclared")
_NOT_CONSTANT = re.compile(r"error: .*(?:not constant|integer constant)")
_BYTE_ORDER = re.compile(r"\b(?:hton|ntoh)[sl]\b")

# A header beside the program wins over ours of these names: the book lacks the first
# four, and the others are names that programs have been free to use.
_YIELDING = (
    "message.h kfork.h user.h byte_order.h conf.h date.h delay.h interrupt.h mark.h"
    " prototypes.h resched.h shprototypes.h"
).split()
# The kernel itself never calls what these declare.
_FOR_PROGRAMS = ("byte_order.h", "date.h", "delay.h", "mark.h")
_BOTH_TYPES = r"for '%s'; have '([^']*)'(?s:.*?)of '%s' with type '([^']*)'"
_BOTH_PLACES = (
    r"(?m)^(.+):(\d+):\d+: (?:error: conflicting|note: previous) [a-z ]+ '%s'"
)


def with_own_headers(source: Path) -> dict[Path, bytes]:
    """The content of a file, and of the headers beside it that it includes."""
    files, waiting = {}, [source]
    while waiting:
        path = waiting.pop()
        files[path] = text.read_bytes(path)
        for name in INCLUDE.findall(text.narrow(files[path])):
            header = Path(os.path.normpath(path.parent / os.fsdecode(name)))
            if header not in files and os.path.isfile(header):
                waiting.append(header)
    return files


def needs_a_copy(data: bytes) -> bool:
    return bool(text.wide_encoding(data)) or data.endswith(b"\x1a")


def legible_copy(path: Path, data: bytes) -> bytes:
    """In UTF-8, with messages that still name the original."""
    quoted = re.sub(rb'["\\]', rb"\\\g<0>", os.fsencode(path))
    copy = b'#line 1 "%b"\n%b\n' % (quoted, text.narrow(data))
    if b"#pragma once" not in copy:
        return copy
    once = f"ONCE_{store.digest(os.path.abspath(path))}".encode()  # for all its copies
    return b"#ifndef %b\n#define %b\n%b#endif\n" % (once, once, copy)


def _readable_by_gcc(source: Path, work: Path) -> Path:
    files = with_own_headers(source)
    if b"\0" in text.narrow(files[source]):
        raise UserError(f"{source} is not a C source file: it holds binary data")
    if not any(map(needs_a_copy, files.values())):
        return source

    def copy_of(path: Path) -> Path:
        return work / "utf-8" / os.path.abspath(path).lstrip("/")

    for path, data in files.items():
        copy_of(path).parent.mkdir(parents=True, exist_ok=True)
        copy_of(path).write_bytes(legible_copy(path, data))
    return copy_of(source)


def _is_ours(header: str, ours: Sequence[Path]) -> bool:
    if header.endswith("/stddef.h"):  # the compiler's, but it is we who include it
        return True
    return any(map(Path(os.path.normpath(header)).is_relative_to, ours))


def clashes_in(output: str, ours: Sequence[Path]) -> dict[str, str]:
    """The names that a file defines differently from us, each with our header.

    The empty name stands for the file's macros, if they came first and broke a header.
    """
    found = {}
    for complaint in re.split(r"(?m)^(?=.*: (?:error|warning): )", output):
        headers = [h for h in _IN_HEADER.findall(complaint) if _is_ours(h, ours)]
        headers += ["xinu.h"] * (_WRONG_TAG in complaint)
        if not headers or ": error: " not in complaint.partition("\n")[0]:
            continue
        if clash := _CLASH.search(complaint):
            found[clash[1] or clash[2]] = headers[0]
        elif "macro" in complaint:
            found[""] = headers[0]
    return found


def prelude_for(clashes: dict[str, str], included: Sequence[str] = ()) -> str:
    """Reads our headers with those names put aside, which leaves them free."""
    names = [name for name in clashes if name]
    return "".join(
        [f"#define {name} vexin_{name}\n" for name in names]
        + [f"#include <{header}>\n" for header in included]
        + [f'#include "{header}"\n' for header in clashes.values()]
        + [f"#undef {name}\n" for name in names]
    )


def _additions(code: str, output: str, clashes: dict[str, str], include: Path) -> str:
    """The parts of Xinu that only a file which asks for them gets."""
    lines = []
    if _TWO_ARGUMENTS in output and "ready" not in clashes:
        lines.append("#include <vexin/first_edition.h>")
    wanted = set(_UNDECLARED.findall(output))
    if _NOT_CONSTANT.search(output) and (swaps := _BYTE_ORDER.findall(code)):
        lines.append('#include "include/byte_order.h"')
        wanted |= set(swaps) - clashes.keys()
    if wanted and (rare := include / "vexin/rare_names.h").exists():
        macros = re.finditer(r"(?m)^#define (\w+).*", rare.read_text())
        lines += [macro[0] for macro in macros if macro[1] in wanted]
    return "".join(f"{line}\n" for line in lines)


def _our_includes(source: Path, folder: Path, own: Sequence[str]) -> list[str]:
    contents = map(text.narrow, with_own_headers(source).values())
    names = (os.fsdecode(name) for each in contents for name in INCLUDE.findall(each))
    return [n for n in dict.fromkeys(names) if n not in own and (folder / n).is_file()]


def _own_namesakes(folder: Path, flags: Sequence[str]) -> list[str]:
    is_user_program = any(flag.endswith("user/include") for flag in flags)
    names = [name for name in _YIELDING if (folder / name).is_file()]
    return [name for name in names if not (is_user_program and name == "user.h")]


def _preferring(folder: Path, names: Sequence[str], work: Path) -> list[str]:
    """Flags that find these headers in the folder, and any other as before."""
    shadow = work / f"own-{store.digest(os.path.abspath(folder))}"
    for name in names:
        shadow.mkdir(exist_ok=True)
        path = os.fsencode(os.path.abspath(folder / name))
        (shadow / name).write_bytes(b'#include "%b"\n' % path)
    return [f"-I{shadow}"] if names else []


def _arity(function_type: str) -> int:
    parameters = function_type.partition("(")[2]
    while "(" in parameters:
        parameters = re.sub(r"\([^()]*\)|\([^()]*$", "", parameters)
    return 0 if parameters in (")", "void)") else parameters.count(",") + 1


def _takes_other_arguments(name: str, output: str, folder: Path) -> bool:
    types = re.search(_BOTH_TYPES % (name, name), output)
    both = list(types.groups()) if types else _as_written(name, output, folder)
    return len(both) == 2 and _arity(both[0]) != _arity(both[1])


def _as_written(name: str, output: str, folder: Path) -> list[str]:
    """The parameters of both declarations. Before version 11, GCC says only where."""
    found = []
    for file, line in re.findall(_BOTH_PLACES % name, output)[:2]:
        lines = text.decode(text.read_bytes(folder / file)).split("\n")[int(line) - 1 :]
        code = re.sub(r"(?s)/\*.*?\*/|//[^\n]*|\s", "", "\n".join(lines))
        found += re.findall(rf"{name}(\((?:[^()]|\([^()]*\))*\))", code)[:1]
    return found


def _refuse_other_arguments(
    error: BuildError, names: list[str], built: Path, link_time: bool
) -> None:
    """The rest of the kernel would go on calling such a function in the old way."""
    nm = [toolchain.cross("gcc-nm" if link_time else "nm")]
    nm += ["-gP", "--defined-only", str(built)]
    for name in re.findall(r"(?m)^(\w+) ", toolchain.call(nm, "nm failed")):
        if name in names:
            raise BuildError(
                f"the kernel already has a {name}, which takes other arguments. Choose "
                "another name, or change its header and its callers too",
                error.output,
            )


def compile_file(
    flags: Sequence[str],
    ours: Sequence[Path],
    source: Path,
    output: Path,
    for_kernel: bool = False,
    tree: Path | None = None,
) -> str:
    """Returns the compiler's warnings. `ours` hold our headers; include/ is first.

    `source` is relative to `tree`, if there is one. Any other file is the user's.
    """
    readable = source if tree else _readable_by_gcc(source, output.parent)
    own = [] if for_kernel else _own_namesakes(readable.parent, flags)
    command = [
        toolchain.cross("gcc"),
        *_preferring(readable.parent, own, output.parent),
    ]
    command += [*flags, "-c"]
    command += [] if tree else ["-idirafter", str(readable.parent)]
    if readable != source:
        command.append("-fno-diagnostics-show-caret")  # it would quote raw UTF-16
    language = "assembler-with-cpp" if source.suffix == ".S" else "c"
    name = f"./{readable}" if str(readable)[0] in "-@" else str(readable)
    command += ["-x", language, name, "-o", str(output)]
    failure = f"the build failed in {source}"
    try:
        return toolchain.call(command, failure, tree)
    except BuildError as error:
        first = error
    clashes = clashes_in(first.output, ours)
    code = text.decode(text.read_bytes((tree or Path()) / source))
    additions = _additions(code, first.output, clashes, ours[0])
    if not clashes and not additions:
        raise first
    included = [] if tree else _our_includes(source, ours[0], own)
    prelude = output.with_suffix(".h")
    prelude.write_text(prelude_for(clashes, included) + additions)
    try:
        warnings = toolchain.call([*command, "-include", str(prelude)], failure, tree)
    except BuildError as second:  # the prelude cannot part two of our headers
        raise first if "'vexin_" in second.output else second from None
    finally:
        prelude.unlink()
    if for_kernel:
        said, folder = first.output, tree or Path()
        used = [n for n, at in clashes.items() if n and not at.endswith(_FOR_PROGRAMS)]
        if changed := [n for n in used if _takes_other_arguments(n, said, folder)]:
            _refuse_other_arguments(first, changed, output, "-flto" in flags)
    return warnings
