"""Formats that disagree with their arguments. Most that GCC finds are harmless."""

import re
from collections.abc import Iterable

from .assembly import Instruction

DECLARATIONS = "checks/sanitize/formats.h"
CALLS = (
    "printf",
    "kprintf",
    "fprintf",
    "sprintf",
    "snprintf",
    "scanf",
    "fscanf",
    "sscanf",
)
FLAGS = "-fsyntax-only -Wformat -fno-diagnostics-show-caret".split()

_WARNING = re.compile(r"(?m)^.*:(\d+):(\d+): warning: (.*) \[-Wformat[\w=-]*\]$")
_TYPES = re.compile(
    r"format '%([^']*)' expects argument of type '([^']*)', "
    r"but argument \d+ has type '([^']*)'(?: \{aka '([^']*)'\})?"
)


def _kind(type_name: str) -> str:
    """An int, a long and a pointer are all one word, and print alike."""
    if "*" in type_name:
        return "pointer"
    return next(
        (k for k in ("long long", "double", "struct") if k in type_name), "word"
    )


def _target_size(pointer: str) -> int:
    sizes = {"char": 1, "short": 2, "long long": 8, "double": 8}
    return next((size for name, size in sizes.items() if name in pointer), 4)


def _matters(message: str, call: str) -> bool:
    if "expects a matching" in message or "too many arguments" in message:
        return True
    if not (found := _TYPES.match(message)):
        return False
    conversion, wanted, given = found[1], found[2], found[4] or found[3]
    kinds = {_kind(wanted), _kind(given)}
    if call.endswith("scanf") and kinds == {"pointer"}:
        return "void" not in given and _target_size(wanted) != _target_size(given)
    if kinds == {"pointer", "word"}:
        return call.endswith("scanf") or conversion.endswith("s") or conversion == "c"
    return len(kinds) > 1


def mistakes(said: str, calls: Iterable[Instruction]) -> dict[Instruction, str]:
    """Gives each warning that matters to the call that begins last before it."""
    found: dict[Instruction, str] = {}
    ordered = sorted(calls, key=lambda call: call.place)
    unknown = {w[1] for w in _WARNING.finditer(said) if "conversion" in w[3]}  # %b
    for warning in _WARNING.finditer(said):
        place = int(warning[1]), int(warning[2])
        before = [call for call in ordered if call.place <= place]
        if (
            before
            and warning[1] not in unknown
            and _matters(warning[3], before[-1].callee)
        ):
            found.setdefault(before[-1], f"{before[-1].callee}: {warning[3]}")
    return found
