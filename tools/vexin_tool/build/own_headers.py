"""Saying why the kernel cannot be built with a header of --kernel."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

from ..host import text
from ..host.errors import BuildError, UserError
from . import syntax
from .changes import Changes

_FIRST_ERROR = re.compile(r"(?m)^(\S+):\d+:\d+: (?:fatal )?error: (.*)")
_CLASH = re.compile(r"conflicting types for '(\w+)'")


def _macros(tokens: list[str]) -> set[str]:
    return set(re.findall(r"# define (\w+)", " ".join(tokens)))


def _explanation(output: str, ours: Path, theirs: Path) -> str | None:
    error = _FIRST_ERROR.search(output)
    if error is None:
        return None
    old, new = (syntax.tokens(text.narrow(text.read_bytes(h))) for h in (ours, theirs))
    clash = _CLASH.match(error[2])
    if clash and clash[1] in new and clash[1] not in old:
        return (
            f"{theirs} declares {clash[1]}, which another of the kernel's headers "
            "already declares, with other types. Delete that line"
        )
    is_in_our_source = re.search(r"(?m)^\S+\.c:\d+:\d+: note: in expansion of", output)
    if error[1].endswith(theirs.name) and not is_in_our_source:
        return None  # the compiler's own words point at the line
    changed = (set(old) - set(new)) | (_macros(new) - _macros(old))
    names = [name for name in re.findall(r"\w+", output) if name in changed]
    names = [name for name in dict.fromkeys(names) if f"'{name}'" in output]
    if not names:
        return None
    return (
        f"{theirs} takes the place of {ours}, but lacks or redefines what the "
        f"rest of the kernel needs: {', '.join(names[:6])}. Start from a copy of "
        "that header, and add to it"
    )


@contextlib.contextmanager
def explained(changes: Changes, root: Path) -> Iterator[None]:
    """The compiler would complain of the kernel's files, which are not at fault."""
    try:
        yield
    except BuildError as error:
        for place, header in changes.headers.items():
            if (root / place).is_file() and (
                explanation := _explanation(error.output, root / place, header)
            ):
                raise UserError(explanation) from None
        raise
