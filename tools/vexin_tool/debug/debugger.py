"""Running QEMU and gdb side by side. The extension itself is in tools/gdb."""

import contextlib
import dataclasses
import os
import shlex
import signal
import subprocess
import sys
import termios
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..host import paths, toolchain
from ..host.errors import COMPLETED, UserError
from ..run.board import COUNTED, GDB_SOCKET, Board, Machine
from ..run.keyboard import Input
from ..run.session import Listener, Session, standard_listener
from . import choice

SETUP = "setup.gdb"  # in the work folder: symbols and the extension, for an editor
ATTACH = "attach.gdb"  # the same for a terminal, and then connecting
_KEYS = "keys"
_READING = "reading"
_OUTPUT_FLAG = "output"  # gdb makes it, and waits until we have caught up
_SECONDS_FOR_GDB = 2


def _quoted(path: Path) -> str:
    """For gdb's `file` and `add-symbol-file`."""
    return '"' + str(path.absolute()).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _write_scripts(board: Board, opening: str) -> Path:
    """`opening` is Python, for gdb to run once it has connected to the board."""
    setup = [
        f"file {_quoted(board.image)}",
        f"source {paths.ROOT / 'tools/gdb/load.py'}",
        *(
            f"python gdb.execute({f'add-symbol-file {_quoted(path)}'!r}, False, True)"
            for path in board.symbol_files
        ),
    ]
    ends = (str(board.work / GDB_SOCKET), str(board.work / _OUTPUT_FLAG))
    attach = [
        *setup,
        "python from xinu_gdb import attach, replay",
        f"python attach.connect{ends!r}",
        f"python {opening}",
    ]
    editor = [*setup, "python from xinu_gdb import stops; stops.serve_an_editor()"]
    for name, lines in ((SETUP, editor), (ATTACH, attach)):
        (board.work / name).write_bytes(os.fsencode("\n".join([*lines, ""])))
    return board.work / ATTACH


def _relayed_keyboard(work: Path) -> tuple[Input, str]:
    """Input that gdb passes on from its terminal, and the Python that makes it."""
    os.mkfifo(work / _KEYS)
    source = Input(os.open(work / _KEYS, os.O_RDWR), relayed=True)
    files = (str(work / _KEYS), str(work / _READING))
    return source, f"from xinu_gdb import keys; keys.Relay{files!r}"


class _DebugSession(Session):
    """A board that waits at its first instruction. gdb has its only debug socket."""

    _LONGEST_WAIT = 0.05

    def __init__(
        self,
        board: Board,
        listener: Listener,
        source: Input,
        gdb: "subprocess.Popen[bytes] | None" = None,
    ) -> None:
        arguments = (*board.qemu_arguments, "-S")
        super().__init__(
            dataclasses.replace(board, qemu_arguments=arguments), listener, source
        )
        self._gdb = gdb

    def _step(self, machine: Machine) -> None:
        gdb_has_ended = self._gdb is not None and self._gdb.poll() is not None
        flag = self._board.work / _OUTPUT_FLAG
        gdb_waits = flag.exists()
        super()._step(machine)
        if gdb_waits:
            flag.unlink()
        if gdb_has_ended and self._verdict is None:
            self._verdict = self._stopped_with = COMPLETED

    def _take_message(self, message: str) -> None:
        if message == "read":
            (self._board.work / _READING).touch()
        super()._take_message(message)

    def _stop(self, status: int, reason: str) -> None:
        self._verdict = self._stopped_with = status

    def _qemu_ended(self, machine: Machine) -> None:
        if machine.process.wait() != 0:
            said = machine.log.read_text(errors="replace").strip()
            raise UserError(f"QEMU could not run the board: {said}")
        self._verdict = COMPLETED  # gdb's `kill` or `quit`

    def _finish(self, machine: Machine) -> None:
        """Let gdb end a halted board itself, and not find its connection broken."""
        if self._stopped_with is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                machine.process.wait(_SECONDS_FOR_GDB)


@contextlib.contextmanager
def _foreground(command: Sequence[str]) -> Iterator["subprocess.Popen[bytes]"]:
    """Give the terminal, and Ctrl-C, to gdb until the block is left."""
    mode = termios.tcgetattr(0) if Input(0).is_terminal else None
    sys.stdout.flush()
    handler = signal.signal(signal.SIGINT, lambda *_: None)
    gdb = subprocess.Popen(toolchain.tied_to_us(command))
    try:
        yield gdb
    finally:
        gdb.kill()
        gdb.wait()
        signal.signal(signal.SIGINT, handler)
        if mode is not None:
            with contextlib.suppress(termios.error):
                termios.tcsetattr(0, termios.TCSANOW, mode)


def with_live_clock(board: Board) -> Board:
    """Count instructions, but let idle time be real.

    In counted time QEMU takes each stop for idleness and skips to the next tick, so a
    few `next` commands would use up a time slice.
    """
    return dataclasses.replace(
        board,
        icount=COUNTED.replace("sleep=off", "sleep=on"),
        options={**board.options, "counted": 0},
    )


def debug(
    board: Board,
    gdb_arguments: Sequence[str] = (),
    stop_at: str = "main",
    source: Input | None = None,
    wait: bool = False,
    recorded_instructions: int | None = None,
) -> int:
    """Run a board under gdb, stopped at a function, and return gdb's exit status.

    With `wait`, the user starts gdb, and the status is the board's. A board that
    replays a recording comes with that recording's length, and is opened at its end.
    """
    gdb = choice.gdb_with_python()
    source = source or console_input(wait)
    listener, opening = standard_listener(), f"attach.run_to({stop_at!r})"
    if recorded_instructions is not None:
        source, opening = Input(None), f"replay.open_at_end({recorded_instructions})"
        # Going backward runs the program again and again, and it prints each time.
        listener = Listener(lambda _data: None, lambda _text: None)
    elif source.is_terminal and not wait:
        source, relay = _relayed_keyboard(board.work)
        opening = f"{relay}; {opening}"

    script = _write_scripts(board, opening)
    command = [os.path.basename(gdb), "-q", "-x", str(script), *gdb_arguments]
    if wait:
        print(
            "vexin: the board is waiting for gdb. In another terminal, run\n"
            + shlex.join(command),
            file=sys.stderr,
            flush=True,
        )
        return _DebugSession(board, listener, source).run()
    with _foreground(command) as process:
        _DebugSession(board, listener, source, process).run()
        status = process.wait()
    return status if status >= 0 else 128 - status


def console_input(wait: bool) -> Input:
    """Standard input is gdb's if it is a script, and is shared if it is a terminal."""
    return Input(0 if os.isatty(0) or wait else None)
