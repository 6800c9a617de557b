"""What the kernel is told about its own sources. kernel/facts.h declares it."""

import ast
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from ..host import toolchain
from . import store, syntax
from .flags import LINK_TIME
from .kernel import Kernel

# The fingerprint of the file that holds each function, as Vexin ships it. A test says
# what to put here after a change. A stale one costs speed, and never a wrong result.
STOCK = {
    "clkhandler": "1807b7bbbf49",
    "resched": "e2d6afcc1e1a",
    "ready": "c6bab26c00b7",
    "insert": "9c2be617c349",
    "insertd": "d54d27e702bc",
    "ctxsw": "1bb8569a5e24",
}
_PARTS = {
    "clkhandler_is_stock": ("clkhandler",),
    "scheduler_is_stock": ("resched", "ready", "insert"),
    "ctxsw_is_stock": ("ctxsw",),
}

_BOOK_STATES = ("free", "curr", "ready", "recv", "sleep", "susp", "wait", "rtime")
_STATES = 256


def fingerprint(content: bytes) -> str:
    """Comments and layout do not count."""
    return store.digest(*syntax.tokens(content))[:12]


def _constants(code: str) -> Iterator[tuple[str, str]]:
    """Each macro and each member of an enum, with the text of its value."""
    code = re.sub(r"\\\r?\n", " ", code)  # a macro may go on over several lines
    yield from re.findall(r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)[ \t]+(\S.*)", code)
    for members in re.findall(r"\benum\b[\w\s]*\{([^}]*)\}", code):
        following = "0"
        for name, value in re.findall(r"(\w+)\s*(?:=([^,]*))?", members):
            yield name, value or following
            following = f"{name} + 1"


def _value(node: ast.expr, constants: Mapping[str, str], depth: int) -> int:
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        return node.value
    if isinstance(node, ast.Name) and node.id in constants and depth < 300:
        return _evaluate(constants[node.id], constants, depth + 1)
    if isinstance(node, ast.BinOp):
        left, right = (_value(n, constants, depth) for n in (node.left, node.right))
        results = {
            ast.Add: left + right,
            ast.Sub: left - right,
            ast.BitOr: left | right,
        }
        if isinstance(node.op, ast.LShift) and 0 <= right < 32:
            return left << right
        if type(node.op) in results:
            return results[type(node.op)]
    raise ValueError


def _evaluate(value: str, constants: Mapping[str, str], depth: int = 0) -> int:
    value = re.sub(r"\b(\d\w*?)[uUlL]+\b", r"\1", value.strip())
    value = re.sub(r"\b0(\d+)\b", r"0o\1", value)
    value = re.sub(r"'\\?(.)'", lambda character: str(ord(character[1])), value)
    return _value(ast.parse(value, mode="eval").body, constants, depth)


def state_names(files: Iterable[bytes]) -> list[str]:
    """A name for each value of prstate. Of two, one that is used as a state wins."""
    code = "\n".join(syntax.without_comments(each) for each in files if b"PR_" in each)
    constants = dict(_constants(code))
    as_state = set(re.findall(r"(?:prstate\s*[!=]?=|case)\s*(PR_\w+)", code))
    names = [*_BOOK_STATES, *map(str, range(len(_BOOK_STATES), _STATES))]
    names[-1] = "zombie"  # ZOMBIE_STATE
    found = [name for name in constants if name.startswith("PR_")]
    for name in sorted(reversed(found), key=lambda name: name in as_state):
        try:
            state = _evaluate(constants[name], constants)
        except (ValueError, SyntaxError, RecursionError):
            continue
        if len(_BOOK_STATES) <= state < _STATES:
            names[state] = name
    return names


def _object(kernel: Kernel, source: str, flags: Sequence[str] = ()) -> Path:
    command = [kernel.compiler.gcc, *kernel.compiler.flags(True), *flags, "-c"]

    def make(output: Path) -> None:
        file = store.fetch(f"{store.digest(source)}.c", lambda p: p.write_text(source))
        toolchain.call([*command, file, "-o", output], "the build's own table failed")

    key = store.digest(kernel.compiler.identity, source, *command)
    return store.fetch(f"{key}-facts.o", make)


def stock_parts(kernel: Kernel, definers: Mapping[str, str]) -> Path:
    """`definers` has the file that each name comes from. For the link-time optimiser,
    in the fast build."""

    def file_of(name: str) -> bytes:
        return kernel.content(definers[name]) if name in definers else b""

    def is_stock(name: str) -> bool:
        return fingerprint(file_of(name)) == STOCK[name]

    found = {fact: all(map(is_stock, calls)) for fact, calls in _PARTS.items()}
    found["has_user_mode"] = "user_main" in definers
    found["sleepq_has_differences"] = found["clkhandler_is_stock"] or (
        is_stock("insertd") and "insertd" in syntax.tokens(file_of("sleepms"))
    )
    source = "".join(f"const unsigned char {f} = {v:d};\n" for f, v in found.items())
    return _object(kernel, source, LINK_TIME if kernel.link_time else ())


def state_table(kernel: Kernel, sources: Iterable[str], more: Iterable[bytes]) -> Path:
    """Of the states that some files of the kernel, and further texts, define."""
    names = state_names([*map(kernel.content, kernel.with_headers(sources)), *more])
    rows = "".join(f'"{name}",\n' for name in names)
    return _object(kernel, f"const char *const process_state_names[] = {{\n{rows}}};\n")
