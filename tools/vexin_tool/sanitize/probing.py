"""Compiling a user's file a second time, with probes."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from ..build import compiling, store
from ..host import text, toolchain
from ..host.errors import BuildError
from . import formats, tables
from .rewrite import GROWTH_UNIT, Assembly, Knowledge, rewrite

# Compiles the file with further flags into a path, and returns GCC's warnings.
Compile = Callable[[Sequence[str], Path], str]

_ANNOTATED = "-S -O0 -dA -gdwarf-4 -Wreturn-type -fno-diagnostics-show-caret".split()
# Of shifts, only a bad count: correct programs write 1 << 31.
_GCC_SANITIZERS = "-fsanitize=bounds,signed-integer-overflow,shift-exponent"

# A file that uses one of these words looks at memory that is not its own, on purpose.
_EXPLORING = {
    "UNIT_EXPLORES_HEAP": {
        "mnext",
        "minheap",
        "maxheap",
        "etext",
        "edata",
        "ebss",
        "sbrk",
    },
    "UNIT_EXPLORES_STACKS": {
        *("prstkbase", "prstkptr", "STACKMAGIC", "ctxsw", "__builtin_frame_address"),
    },
}
_WORD = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:[^"\\\n]|\\.)*"|(\w+)', re.DOTALL)
_PLAIN_INLINE = re.compile(rb"(?m)^(?!static)[\w ]*\binline\b[\w\s*]*\(")
_ALLOCATOR = {"getmem", "freemem", "getstk", "freestk", "getbuf", "freebuf", "malloc"}


def identity(root: Path) -> str:
    """Changes whenever the probes might."""
    files = [*sorted(Path(__file__).parent.glob("*.py")), root / formats.DECLARATIONS]
    files += [root / tables.HEADER, root / tables.CALLS]
    return store.digest(*map(Path.read_bytes, files))


def _unit_flags(source: Path, assembly: Assembly, is_kernel: bool) -> set[str]:
    files = compiling.with_own_headers(source)
    read = [files[source]] if is_kernel else files.values()  # not copies of our headers
    words = {
        word
        for data in read
        for word in _WORD.findall(text.narrow(data).decode("latin-1"))
    }
    flags = {flag for flag, signs in _EXPLORING.items() if signs & words}
    if is_kernel and _ALLOCATOR & {function.name for function in assembly.functions}:
        flags.add("UNIT_EXPLORES_HEAP")
    return flags | ({"UNIT_KERNEL"} if is_kernel else set())


def _read(
    compile_with: Compile, flags: Sequence[str], path: Path
) -> tuple[Assembly, str]:
    said = compile_with(flags, path)
    return Assembly(path.read_text("latin-1")), said


def _growth(compile_with: Compile, assembly: Assembly, path: Path) -> int:
    """GCC's sanitizer saves more registers. In a recursion that adds up."""
    recursive = assembly.recursive()
    if not recursive:
        return GROWTH_UNIT
    plain = {
        f.name: f.frame_size for f in _read(compile_with, ["-S"], path)[0].functions
    }
    ratios = [f.frame_size / plain[f.name] for f in recursive if plain.get(f.name)]
    return math.ceil(GROWTH_UNIT * max([1.0, *ratios]))


def _format_warnings(
    compile_with: Compile, assembly: Assembly, root: Path, path: Path
) -> str:
    own = {function.name for function in assembly.functions}
    if own & {*formats.CALLS} or not assembly.calls_of(formats.CALLS):
        return ""
    try:
        return compile_with(
            [*formats.FLAGS, "-include", str(root / formats.DECLARATIONS)], path
        )
    except BuildError:
        return ""  # it declares one of them in a way of its own


def add_probes(
    compile_with: Compile,
    source: Path,
    built: Path,
    root: Path,
    is_kernel: bool,
    for_races: bool,
) -> str:
    """Replaces `built`, the file's plain object. Returns a note if it cannot."""
    path, probed = built.with_suffix(".s"), built.with_suffix(".probed")
    if is_kernel and any(
        map(_PLAIN_INLINE.search, compiling.with_own_headers(source).values())
    ):
        return ""  # unoptimised, a call of such a function would find no definition
    try:
        more = ["-dP"] if for_races else [_GCC_SANITIZERS]
        assembly, said = _read(compile_with, [*_ANNOTATED, *more], path)
        said = re.sub(r".*\[-Wformat.*\n", "", said)
        known = Knowledge(
            _unit_flags(source, assembly, is_kernel),
            for_races,
            said + _format_warnings(compile_with, assembly, root, path),
            _growth(compile_with, assembly, path),
        )
        header, calls = (
            (root / name).read_text() for name in (tables.HEADER, tables.CALLS)
        )
        path.write_text(
            rewrite(assembly, tables.Tables(header, calls), known), "latin-1"
        )
        toolchain.call(
            [toolchain.cross("as"), "-meabi=5", path, "-o", probed], "as failed"
        )
    except (BuildError, LookupError, StopIteration, ValueError) as error:
        # Another GCC may write what this does not expect. The program must still run.
        cause = getattr(error, "output", repr(error)).strip().rpartition("\n")[2]
        return f"vexin: note: {source} runs without the sanitizers: {cause}\n"
    probed.replace(built)
    return ""
