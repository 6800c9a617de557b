"""Saying where the kernel uses a name that nothing defines.

The linker would name a cached object, a wrapper, or the last line of a function.
"""

import contextlib
import re
from collections.abc import Iterator

from ..host.errors import BuildError, UserError
from . import layout, syntax
from .kernel import UNWRAPPED, Kernel

_UNDEFINED = re.compile(rf"undefined reference to `(?:{UNWRAPPED})?(\w+)'")
_COMMANDS = "apps/shell/commands.def"
_MOST_SHOWN = 3


def _is_static(name: str, content: bytes) -> bool:
    return any(
        item[0] in ("static", "local") and name in syntax.declared(item)
        for item in syntax.items_of(content)
    )


def _explanation(kernel: Kernel, name: str, said: str) -> str:
    command = name.removeprefix("xsh_")
    line = syntax.line_of(command, kernel.as_written(_COMMANDS))
    if command != name and line:
        table = kernel.shown(_COMMANDS)
        return f"{table}:{line} lists {command}, but no file defines {name}"

    folders = (*layout.KERNEL_FOLDERS, "vm", *layout.APP_FOLDERS)
    files = [*kernel.changed_sources, *layout.sources_in(kernel.root, folders)]
    lines = {file: syntax.line_of(name, kernel.content(file)) for file in files}
    files = [file for file in files if lines[file]]
    private = [file for file in files if _is_static(name, kernel.content(file))]
    users = [file for file in files if file not in private]
    users = [file for file in users if not file.startswith("checks/")] or users
    users = [file for file in users if f"{kernel.shown(file)}:" in said] or users
    places = ", ".join(f"{kernel.shown(f)}:{lines[f]}" for f in users[:_MOST_SHOWN])
    advice = "".join(
        f". The one in {kernel.shown(file)} is static, so no other file can use it"
        for file in private[:1]
    )
    return f"no file defines {name}, which is used in {places}{advice}" if users else ""


@contextlib.contextmanager
def explained(kernel: Kernel) -> Iterator[None]:
    """What only the program lacks is left to the linker's words."""
    try:
        yield
    except BuildError as error:
        names = dict.fromkeys(_UNDEFINED.findall(error.output))
        if not names or not re.search(r"(kernel|apps)\.a\(", error.output):
            raise
        lines = [_explanation(kernel, name, error.output) for name in names]
        if not all(lines):
            raise
        raise UserError("\nvexin: ".join(lines)) from None
