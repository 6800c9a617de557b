"""What `vexin debug` asks of gdb before the first prompt."""

import os
import time
from pathlib import Path

import gdb

from . import stops

_SECONDS_TO_START = 60


def connect(socket: str, output_flag: str) -> None:
    """QEMU may still be starting. A socket's path must be short, so go to it."""
    stops.output_flag = Path(output_flag)
    deadline = time.monotonic() + _SECONDS_TO_START
    while not os.path.exists(socket) and time.monotonic() < deadline:
        time.sleep(0.01)
    here = os.open(".", os.O_RDONLY)
    try:
        os.chdir(os.path.dirname(socket))
        with stops.quietly():
            gdb.execute(f"target remote {os.path.basename(socket)}", to_string=True)
    finally:
        os.fchdir(here)
        os.close(here)


def run_to(function: str) -> None:
    """A user-mode program's symbols are loaded last, and its main is the one meant."""
    symbols = [each.lookup_global_symbol(function) for each in gdb.objfiles()]
    found = [symbol for symbol in symbols if symbol is not None]
    source = f'-source "{found[-1].symtab.filename}" ' if len(found) > 1 else ""
    gdb.execute(f"tbreak {source}-function {function}", to_string=True)
    gdb.execute("continue")
