"""What `vexin debug` asks of gdb before the first prompt."""

import os
import time

import gdb

from . import stops

_SECONDS_TO_START = 60


def connect(socket: str) -> None:
    """QEMU may still be starting. A socket's path must be short, so go to it."""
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


def run_to_main() -> None:
    """A user-mode program's symbols are loaded last, and its main is the one meant."""
    mains = [each.lookup_global_symbol("main") for each in gdb.objfiles()]
    main = next(filter(None, reversed(mains)), None)
    source = f"-source '{main.symtab.filename}' " if main else ""
    gdb.execute(f"tbreak {source}-function main", to_string=True)
    gdb.execute("continue")
