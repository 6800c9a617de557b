"""Choosing a gdb. The extension needs one with Python, and some are built without."""

import functools
import os
import subprocess
from pathlib import Path

from ..build import store
from ..host import system, toolchain
from ..host.errors import UserError

_SECONDS_TO_ANSWER = 60
_QUESTION = "python import sys; print('Python', *sys.version_info[:2])"
_OLDEST_PYTHON = [3, 10]


def try_python(gdb: str) -> None:
    """Raises UserError, with the cause, unless this gdb can run the extension."""
    try:
        done = subprocess.run(
            [gdb, "-nx", "-batch", "-ex", _QUESTION],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_TO_ANSWER,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise UserError(f"{gdb} does not start: {error}") from None
    name, *version = done.stdout.split()[-3:] or [""]
    if name != "Python" or not all(map(str.isdigit, version)):
        said = done.stderr.strip().partition("\n")[0].rstrip(".")
        raise UserError(f"{gdb} cannot run Python ({said or 'it does not say why'})")
    if list(map(int, version)) < _OLDEST_PYTHON:
        raise UserError(
            f"{gdb} has Python {'.'.join(version)}, and needs 3.10 or later"
        )


def _note_that_it_works(gdb: str, note: Path) -> None:
    try_python(gdb)
    note.touch()


def gdb_with_python(remembered: bool = True) -> str:
    """The first on PATH that will do. With `remembered`, an earlier trial counts."""
    toolchain.require(toolchain.GDB)
    causes = []
    for gdb in filter(None, map(toolchain.locate, toolchain.GDB.split("|"))):
        status = os.stat(gdb)
        identity = store.digest(gdb, str(status.st_mtime_ns), str(status.st_size))
        try:
            if remembered:
                store.fetch(
                    f"{identity}.gdb", functools.partial(_note_that_it_works, gdb)
                )
            else:
                try_python(gdb)
            return gdb
        except UserError as error:
            causes.append(str(error))
    raise UserError(
        f"{'; '.join(causes)}. Put a gdb with Python first on PATH, such as the one "
        f"from: {system.install_command([toolchain.GDB])}"
    )
