"""Finding and calling the programs that Vexin relies on."""

import functools
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from .errors import BuildError, UserError

CROSS = "arm-none-eabi-"
GDB = "gdb-multiarch|arm-none-eabi-gdb|arm-none-eabi-gdb-py|arm-none-eabi-gdb-py3"


def locate(names: str) -> str | None:
    """The path of the first of some `|`-separated commands that is on PATH."""
    return next(filter(None, map(shutil.which, names.split("|"))), None)


@functools.cache
def require(names: str) -> str:
    path = locate(names)
    if path is None:
        raise UserError(
            f"{names.split('|')[0]} is not installed; `vexin doctor` says how to get it"
        )
    return path


def cross(tool: str) -> str:
    """The path of gcc, or of one of the binutils, for the board."""
    return require(CROSS + tool)


def binutil(tool: str) -> list[str]:
    """ar, nm or objcopy. Told the format, they try no others, which is far quicker."""
    return [cross(tool), "--target=elf32-littlearm"]


def call(command: Sequence[str | Path], failure: str, cwd: Path | None = None) -> str:
    """Run a build tool and return all that it said, or raise BuildError(failure)."""
    done = subprocess.run(
        command,
        cwd=cwd,
        env={**os.environ, "LC_ALL": "C"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    output = done.stdout.decode(errors="replace")
    if done.returncode != 0:
        raise BuildError(failure, output)
    return output


def tied_to_us(command: Sequence[str]) -> list[str]:
    """Make a command die with us, even by SIGKILL. The thread that starts it must stay
    for as long as the command is to run."""
    if setpriv := shutil.which("setpriv"):
        return [setpriv, "--pdeathsig", "KILL", *command]
    tether = str(Path(__file__).with_name("tether.py"))
    return [sys.executable, "-IS", tether, str(os.getpid()), *command]


def processors() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
