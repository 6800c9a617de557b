"""Which folders of the tree go into which part of an image."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

KERNEL_FOLDERS = ("lib", "arch/arm", "mm", "proc", "dev", "kernel", "config", "checks")
APP_FOLDERS = ("apps/shell", "apps/examples")
# The part that is built only for an image that has user programs.
USER_MODE = (
    "vm/",
    "arch/arm/user/",
    "checks/wrappers/checked/user_memory.c",
    "checks/wrappers/sanitized/user_reports.c",
)
# The parts that only an image with the sanitizers has, and only one for `vexin race`.
HOOK = "arch/arm/hook.S"
SANITIZERS = (HOOK, "checks/sanitize/", "checks/races/", "checks/wrappers/sanitized/")
RACES = ("checks/races/", "checks/wrappers/sanitized/races.c")
USER_SANITIZERS = "checks/sanitize/user"
# Of these, only the one that USER_MEMORY names is built.
MEMORY_MODELS = ("vm/paged/", "vm/contiguous/")
SCHEMES = tuple(
    f"mm/heap/{name}.c"
    for name in "holes tagged fixed buddy fibonacci lazy_buddy exact_lists".split()
)
_PORT_CALLS = "clear count create delete init recv remove reset send".split()
# Each of these is built only for an image that uses, or also defines, a name of it.
ON_DEMAND = (
    *SCHEMES,
    *(f"proc/pt{name}.c" for name in _PORT_CALLS),
    *("mm/buftab.c", "mm/getbuf.c", "mm/freebuf.c", "mm/mkbufpool.c"),
    *("mm/mark.c", "kernel/delay.c", "dev/seek.c"),
)
CHECKED_ONLY = "checks/wrappers/checked/"
WRAPPERS = "checks/wrappers/"
# A user program takes only what it needs of these, so each is an object of its own.
ALSO_FOR_USERS = ("lib/", "mm/heap/")

USER_START = "arch/arm/user/library.S"  # goes into user programs, never the kernel
USER_INCLUDE = "user/include"
USER_MAIN = "apps/user_main.c"
DEFAULT_MAIN = "apps/main.c"
LINKER_SCRIPT = "arch/arm/xinu.ld"

SOURCE_FOLDERS = (
    "apps arch checks config dev include kernel lib mm proc user vm".split()
)
_NOT_FOR_THE_KERNEL = ("build", "docs", "editions", "labs", "tests", "tools", "user")
_MAIN = re.compile(rb"\bmain\s*\([^;{]*\)[^{(]*\{")


def sources_in(root: Path, folders: Sequence[str]) -> list[str]:
    found = []
    for folder in folders:
        for parent, _, names in os.walk(root / folder):
            inside = os.path.relpath(parent, root)
            found += [
                f"{inside}/{name}"
                for name in names
                if name.endswith((".c", ".S")) and not name.startswith(".")
            ]
    return sorted(source for source in found if source != USER_START)


def kernel_sources(
    root: Path, fast: bool, user_mode: bool = False, sanitize: int = 0
) -> list[str]:
    """The kernel without user mode, or else user mode's own part."""
    return [
        source
        for source in sources_in(root, (*KERNEL_FOLDERS, "vm"))
        if source.startswith(USER_MODE) == user_mode
        if not (fast and source.startswith(CHECKED_ONLY))
        if sanitize >= source.startswith(SANITIZERS) + source.startswith(RACES)
        if not source.startswith(USER_SANITIZERS)
    ]


def part_of(source: str) -> str:
    """Which of an image's archives a file goes into."""
    if source.startswith(WRAPPERS):
        return "wrappers"
    top = source.partition("/")[0]
    return top if top in ("checks", "apps") else ""


def _unbuilt(root: Path) -> Iterator[Path]:
    built = {*KERNEL_FOLDERS, *APP_FOLDERS, "vm", *_NOT_FOR_THE_KERNEL}
    for parent, folders, names in os.walk(root):
        inside = Path(parent).relative_to(root)
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and (inside / name).as_posix() not in built
        )
        if inside.parts and ("lab.ini" in names or "Makefile" in names):
            folders.clear()  # a lab, or a handout
        elif inside.parts:
            yield from (
                inside / name
                for name in sorted(names)
                if name.endswith((".c", ".S")) and not name.startswith(".")
            )


def unbuilt_warnings(root: Path, used: Iterable[Path]) -> list[str]:
    """For kernel code that lies where no build looks. A program's folder is fine."""
    given = {path.resolve() for path in (*used, root / DEFAULT_MAIN, root / USER_MAIN)}
    stray = [path for path in _unbuilt(root) if (root / path).is_file()]
    programs = {p.parent for p in stray if _MAIN.search((root / p).read_bytes())}
    return [
        f"vexin: warning: {path} is not built, since {path.parent}/ is no folder of "
        "the kernel. Move it to proc/ or another level, or give it with --kernel.\n"
        for path in stray
        if (root / path).resolve() not in given
        if programs.isdisjoint(path.parents) or path.parts[0] in SOURCE_FOLDERS
    ]
