"""One run of the board: its console, its reports and its verdict."""

import contextlib
import dataclasses
import re
import select
import socket
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..host import paths
from ..host.errors import COMPLETED, FAULT, INTERRUPTED, TIME_LIMIT, UserError
from . import stopper
from .board import Board, Machine, boot
from .keyboard import Input
from .symbols import Symbols

_FOR_HOST = b"\x01"  # opens a line from host_send
_CTRL_C = b"\x03"
_QUIT_KEYS = (b"\x01x", b"\x1c")  # Ctrl-A x as in QEMU, and Ctrl-\
_SECONDS_TO_BOOT = 10.0  # a slow start of QEMU is not held against the program
_SECONDS_TO_REPORT = 10.0


@dataclass(frozen=True)
class Listener:
    """Where a run's output goes."""

    console: Callable[[bytes], object]
    reports: Callable[[str], object]
    # Lines of host_send that the session does not know itself.
    messages: Callable[[str], object] = lambda _line: None
    plain_newlines: bool = True
    is_one_screen: bool = False  # a report must then begin a line


def _to_stdout(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def standard_listener() -> Listener:
    on_screen = sys.stdout.isatty()
    return Listener(
        _to_stdout,
        sys.stderr.write,
        plain_newlines=not on_screen,
        is_one_screen=on_screen and sys.stderr.isatty(),
    )


class Session:
    _LONGEST_WAIT = 3600.0  # seconds that one step may take

    def __init__(
        self,
        board: Board,
        listener: Listener,
        source: Input | None = None,
        timeout: float | None = None,
        root: Path = paths.ROOT,
    ) -> None:
        self._input = source or Input(None)
        self._board = dataclasses.replace(
            board,
            options={"piped": int(not self._input.is_terminal), **board.options},
            early_input=board.early_input + self._input.read_early(),
        )
        self._listener = listener
        self._timeout = timeout
        self._symbols = Symbols(board, root)
        self._cleanup = contextlib.ExitStack()

        self._to_board = b""
        self._last_key = b""
        self._held_returns = b""
        self._at_line_start = False
        self._unshown = b""  # of the console
        self._shown = 0
        self._line_is_open = False
        self._partial_report = b""
        self._board_reads = False
        self._board_takes_ctrl_c = False
        self._deadline: float | None = None
        self._stopped_with: int | None = None  # the status, once we have cut it short
        self._verdict: int | None = None

    def run(self) -> int:
        """Boot the board, and return the exit status that its run deserves."""
        with self._input.raw(), boot(self._board) as machine, self._cleanup:
            machine.console.setblocking(False)
            machine.reports.setblocking(False)
            self._start_time_limit(_SECONDS_TO_BOOT)
            while self._verdict is None:
                self._step(machine)
            self._show_rest(machine)
            self._listener.console(self._held_returns)
            self._finish(machine)
        return self._stopped_with or self._verdict or COMPLETED

    def _finish(self, machine: Machine) -> None:
        """A subclass's last chance to talk to QEMU, which is about to be killed."""

    def _start_time_limit(self, extra: float = 0) -> None:
        if self._timeout is not None:
            deadline = time.monotonic() + self._timeout + extra
            self._deadline = min(deadline, self._deadline or deadline)

    def _step(self, machine: Machine) -> None:
        readers = [machine.console.fileno(), machine.reports.fileno()]
        typed = self._input.descriptor
        if typed is not None and (
            self._input.is_terminal or (self._board_reads and not self._to_board)
        ):
            readers.append(typed)
        writers = [machine.console] if self._to_board else []
        wait = self._LONGEST_WAIT
        if self._deadline is not None:
            wait = min(max(0.0, self._deadline - time.monotonic()), wait)
        readable, writable, _ = select.select(readers, writers, [], wait)

        if writable:
            with contextlib.suppress(OSError):
                self._to_board = self._to_board[machine.console.send(self._to_board) :]
        if typed in readable:
            self._forward(self._input.read())
        # In this order, we have every report that was made before this console text.
        self._unshown += _drain(machine.console) or b""
        reports = _drain(machine.reports)
        self._take_reports(machine, reports or b"")
        self._show_console(len(self._unshown))
        if reports is None:
            self._show_rest(machine)
            self._qemu_ended(machine)
        if (
            self._verdict is None
            and self._deadline
            and time.monotonic() >= self._deadline
        ):
            self._stop(TIME_LIMIT, f"time limit of {self._timeout:g} s reached")

    def _forward(self, keys: bytes) -> None:
        if self._input.is_terminal:
            recent, self._last_key = self._last_key + keys, keys[-1:]
            if not keys or any(quit_key in recent for quit_key in _QUIT_KEYS):
                self._verdict = INTERRUPTED
            elif _CTRL_C in keys and not self._board_takes_ctrl_c:
                self._stop(INTERRUPTED, "interrupted")
                return
        self._to_board += keys

    def _show_rest(self, machine: Machine) -> None:
        self._unshown += _drain(machine.console) or b""
        self._show_console(len(self._unshown))

    def _show_console_up_to(self, machine: Machine, position: int) -> None:
        """A report follows. `position` counts the console's bytes, in 32 bits."""
        count = (position - self._shown) % (1 << 32)
        if count < 1 << 31:
            if count > len(self._unshown):
                self._unshown += (
                    _drain(machine.console, count - len(self._unshown)) or b""
                )
            self._show_console(count)

    def _show_console(self, count: int) -> None:
        data, self._unshown = self._unshown[:count], self._unshown[count:]
        self._shown += len(data)
        if data.strip(b"\r"):
            self._line_is_open = not data.rstrip(b"\r").endswith(b"\n")
        if self._listener.plain_newlines:
            if self._at_line_start:
                data = data.lstrip(b"\r")
            data = re.sub(rb"\r*\n\r*", b"\n", self._held_returns + data)
            self._at_line_start = data.endswith(b"\n") if data else self._at_line_start
            kept = len(data.rstrip(b"\r"))
            data, self._held_returns = data[:kept], data[kept:]
        if data:
            self._listener.console(data)

    def _show_report(self, report: bytes) -> None:
        if report:
            opening = (
                "\n" if self._line_is_open and self._listener.is_one_screen else ""
            )
            self._line_is_open = False
            said = self._symbols.annotate(report.decode(errors="replace"))
            self._listener.reports(opening + said)

    def _take_reports(self, machine: Machine, data: bytes) -> None:
        *lines, self._partial_report = (self._partial_report + data).split(b"\n")
        report = b""
        for line in lines:
            shown, for_host, message = line.partition(_FOR_HOST)
            if shown or not for_host:
                report += shown + b"\n"
            if re.fullmatch(rb"console [0-9]{1,10}", message):
                self._show_report(report)
                report = b""
                self._show_console_up_to(machine, int(message.split()[1]))
            elif for_host:
                self._take_message(message.decode(errors="replace"))
        self._show_report(report)

    def _take_message(self, message: str) -> None:
        if message == "booted":
            self._start_time_limit()
        elif message == "read":
            self._board_reads = True
        elif message in ("ctrl-c", "no ctrl-c"):
            self._board_takes_ctrl_c = message == "ctrl-c"
        elif re.fullmatch(r"exit [0-9]{1,3}", message):
            self._verdict = int(message.split()[1])
        else:
            self._listener.messages(message)

    def _stop(self, status: int, reason: str) -> None:
        """Ask the board where it is. If it has been asked before, give up on it."""
        if self._stopped_with is not None:
            self._verdict = status
            return
        self._listener.reports(f"vexin: {reason}\n")
        self._stopped_with = status
        self._deadline = time.monotonic() + _SECONDS_TO_REPORT
        gdb = stopper.request_report(self._board)
        if gdb is None:
            self._listener.reports("  Install gdb to be told where it was.\n")
            self._verdict = status
        else:
            self._cleanup.callback(gdb.wait)
            self._cleanup.callback(gdb.kill)

    def _qemu_ended(self, machine: Machine) -> None:
        code = machine.process.wait()
        said = machine.log.read_text(errors="replace").strip()
        if code == 1:
            raise UserError(f"QEMU could not run the board: {said}")
        cause = f"QEMU ended with status {code}" if code else "the board was reset"
        self._listener.reports(f"vexin: {cause} before the kernel gave a verdict\n")
        self._verdict = FAULT


def _drain(channel: socket.socket, most: int = 1 << 20) -> bytes | None:
    """All that has arrived, or None if the other end has closed."""
    try:
        return channel.recv(min(most, 1 << 20)) or None
    except BlockingIOError:
        return b""
    except ConnectionError:
        return None


@dataclass(frozen=True)
class Transcript:
    status: int
    console: bytes
    reports: str
    messages: list[str]


def capture(board: Board, timeout: float | None) -> Transcript:
    """Run a board that has no input but `early_input`, and keep all that it says."""
    console: list[bytes] = []
    reports: list[str] = []
    messages: list[str] = []
    listener = Listener(console.append, reports.append, messages.append)
    status = Session(board, listener, timeout=timeout).run()
    return Transcript(status, b"".join(console), "".join(reports), messages)
