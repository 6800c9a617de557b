"""One test on a fresh board.

The limit on a test is a number of guest instructions, which QEMU is asked for, so it
holds with interrupts disabled and does not depend on the host's speed or load.
"""

import contextlib
import dataclasses
import json
import re
import secrets
import select
import signal
import socket
import subprocess
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..run import board
from ..run.board import Board, Machine
from .definition import INSTRUCTIONS_A_TICK, Lab, Test
from .marks import Rejected, Status
from .sandbox import Cancelled, Sandbox

OUTPUT_BYTES = 256 << 10  # on each UART
MEMORY = 32 << 20
CARD = 16 << 20  # for swapping
FULL = 10000  # a whole test's score, as the harness counts

_POLL_SECONDS = 0.05
_STILL_POLLS = 200  # QEMU answers this often and the board has not moved: it never will
_SILENT_SECONDS = 600
_BY_THE_GUEST = (0, signal.SIGABRT, signal.SIGSEGV, signal.SIGXCPU)


@dataclass
class Outcome:
    fraction: float | None = None  # of the test's points; None unless the key came back
    failure: str = ""  # the test's own account of what was wrong
    stopped: str = ""  # or ours, of why the run was cut short
    step: str = ""  # what the test was last doing
    notes: list[str] = field(default_factory=list)
    reports: str = ""
    console: str = ""


def board_for(lab: Lab, test: Test, seed: int, image: Path, work: Path) -> Board:
    options = {
        "test": lab.tests.index(test),
        "seed": zlib.crc32(f"{seed} {test.name}".encode()),
        "ticks": lab.instructions // INSTRUCTIONS_A_TICK + 1,
        "piped": 1,
    }
    if lab.milliseconds:
        options["until"] = lab.milliseconds
    return Board(image, work, MEMORY, options=options, card=CARD * lab.user_mode)


@contextlib.contextmanager
def _boot(
    plan: Board, key: int, sandbox: Sandbox
) -> Iterator[tuple[Machine, socket.socket]]:
    """The board in its sandbox, and a line to QEMU's monitor."""
    monitor, theirs = socket.socketpair()
    arguments = (
        f"-accel tcg,tb-size=16 -chardev socket,id=qmp,fd={theirs.fileno()} "
        "-qmp chardev:qmp"
    )
    plan = dataclasses.replace(
        plan,
        options={"key": key, **plan.options},
        qemu_arguments=tuple(arguments.split()),
        wrapper=tuple(sandbox.wrapper(plan.work, [plan.image])),
        descriptors=(theirs.fileno(),),
    )
    with monitor, theirs, board.boot(plan) as machine:
        theirs.close()
        yield machine, monitor


class _Watch:
    """Collects what a board says, until it gives its verdict or passes a limit."""

    def __init__(self, machine: Machine, monitor: socket.socket, limit: int) -> None:
        self._machine = machine
        self._monitor = monitor
        self._limit = limit
        self.heard = {
            channel: bytearray()
            for channel in (machine.console, machine.reports, monitor)
        }
        self._open = list(self.heard)

    def _listen(self, seconds: float) -> None:
        for channel in select.select(self._open, [], [], seconds)[0]:
            data = b""
            with contextlib.suppress(ConnectionError):
                data = channel.recv(1 << 16)
            if not data:
                self._open.remove(channel)
            elif len(self.heard[channel]) <= OUTPUT_BYTES:
                self.heard[channel] += data

    def _ask(self, command: str) -> dict[str, int] | None:
        """QEMU's answer, or None if it has gone. The UARTs must drain meanwhile."""
        with contextlib.suppress(ConnectionError):
            self._monitor.sendall(json.dumps({"execute": command}).encode())
        deadline = time.monotonic() + _SILENT_SECONDS
        while self._monitor in self._open and time.monotonic() < deadline:
            self._listen(_POLL_SECONDS)
            *lines, self.heard[self._monitor] = self.heard[self._monitor].split(b"\n")
            for reply in map(json.loads, lines):
                if "error" in reply:
                    raise Rejected(Status.NOT_GRADED, f"QEMU said: {reply['error']}")
                if "return" in reply:
                    return dict(reply["return"])
        return None

    def _has_verdict(self) -> bool:
        return bool(re.search(rb"\x01exit \d+\n", self.heard[self._machine.reports]))

    def _why_qemu_ended(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            code = abs(self._machine.process.wait(10)) % 128
            if code == signal.SIGXCPU:
                return "It kept the board's devices busy until the time limit."
            if code in _BY_THE_GUEST:
                return "The board was reset, or crashed, before the test finished."
        said = self._machine.log.read_bytes()[:500].decode(errors="replace").strip()
        raise Rejected(Status.NOT_GRADED, f"QEMU could not run the board. {said}")

    def run(self, sandbox: Sandbox) -> str:
        """Returns why the run had to be cut short, or nothing."""
        self._ask("qmp_capabilities")
        counts = [0]
        while not sandbox.cancelled.is_set():
            next_poll = time.monotonic() + _POLL_SECONDS
            while not self._has_verdict() and time.monotonic() < next_poll:
                self._listen(_POLL_SECONDS)
            ended = self._has_verdict()
            answer = self._ask("query-replay")
            if answer is None:
                return self._why_qemu_ended()
            counts = [*counts[-_STILL_POLLS:], answer["icount"]]
            if max(map(len, self.heard.values())) > OUTPUT_BYTES:
                return f"It printed more than the limit of {OUTPUT_BYTES >> 10} KB."
            if counts[-1] > self._limit:
                return (
                    "Time limit: it did not finish, and interrupts stayed disabled. "
                    "Look for a loop that never ends, or a disable with no restore."
                )
            if len(counts) > _STILL_POLLS and counts[0] == counts[-1]:
                return "The processor was halted before the test finished."
            if ended:
                return ""
        raise Cancelled

    def quit(self) -> None:
        """Lets QEMU end by itself, so that the sandbox leaves no orphan behind."""
        self._ask("quit")
        deadline = time.monotonic() + 5
        while self._machine.process.poll() is None and time.monotonic() < deadline:
            self._listen(0.001)


def _read_reports(heard: str, key: int, outcome: Outcome) -> None:
    for line in heard.split("\n"):
        report, _, message = line.partition("\x01")
        kind, _, rest = message.partition(" ")
        outcome.reports += f"{report}\n" if report else ""
        if kind == "step":
            outcome.step = rest
        elif kind == "note":
            outcome.notes.append(rest)
        elif kind == "fail":
            outcome.failure = rest
        elif kind == "score" and (match := re.fullmatch(rf"{key} (\d{{1,5}})", rest)):
            outcome.fraction = min(int(match[1]), FULL) / FULL
        elif kind == "exit":
            break


def run(lab: Lab, plan: Board, sandbox: Sandbox) -> Outcome:
    key = 10**17 + secrets.randbelow(9 * 10**17)  # KEY_DIGITS in harness.c
    # The harness stops a test that runs with interrupts enabled, and can say where.
    limit = lab.instructions * 5 // 4 + 2_000_000
    with _boot(plan, key, sandbox) as (machine, monitor):
        watch = _Watch(machine, monitor, limit)
        outcome = Outcome(stopped=watch.run(sandbox))
        watch.quit()
    outcome.console = watch.heard[machine.console].decode(errors="replace")
    _read_reports(watch.heard[machine.reports].decode(errors="replace"), key, outcome)
    if outcome.stopped:
        outcome.fraction, outcome.failure = None, ""
    return outcome
