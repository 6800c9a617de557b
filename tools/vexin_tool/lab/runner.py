"""Tests on a board. Each has a freshly booted kernel, in freshly wiped memory.

The limit on a test is a number of guest instructions, which QEMU is asked for, so it
holds with interrupts disabled and does not depend on the host's speed or load.
"""

import contextlib
import dataclasses
import json
import os
import re
import secrets
import select
import shutil
import signal
import socket
import struct
import subprocess
import tempfile
import time
import zlib
from collections.abc import Iterator, Sequence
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
_RAM = "ram.bin"  # in the work folder; QEMU maps it
_SHM = "/dev/shm"
_PARKED = b"\x02"  # the board waits to be wiped: see labs/harness/restart.c
_IMAGE_START = 0x10000
_BY_THE_GUEST = (0, signal.SIGABRT, signal.SIGSEGV, signal.SIGXCPU)
_BY_THE_HOST = re.compile(  # QEMU aborts for these too
    r"(?i)resource temporarily unavailable|(cannot|failed to) allocate|no space left"
)


@dataclass
class Outcome:
    fraction: float | None = None  # of the test's points; None unless the key came back
    failure: str = ""  # the test's own account of what was wrong
    stopped: str = ""  # or ours, of why the run was cut short
    step: str = ""  # what the test was last doing
    notes: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)  # about interrupts
    wild: int = 0  # the student's instruction that made a bad access, if one did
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
def _boot(plan: Board, sandbox: Sandbox) -> Iterator[tuple[Machine, socket.socket]]:
    """The board in its sandbox, and a line to QEMU's monitor."""
    monitor, theirs = socket.socketpair()
    arguments = (
        f"-accel tcg,tb-size=16 -chardev socket,id=qmp,fd={theirs.fileno()} "
        "-qmp chardev:qmp -machine memory-backend=ram -object "
        f"memory-backend-file,id=ram,size={MEMORY},mem-path={_RAM},share=on"
    )
    with (plan.work / _RAM).open("wb") as ram:
        ram.truncate(MEMORY)
    plan = dataclasses.replace(
        plan,
        qemu_arguments=tuple(arguments.split()),
        wrapper=tuple(sandbox.wrapper(plan.work, [plan.image])),
        descriptors=(theirs.fileno(),),
    )
    with monitor, theirs, board.boot(plan) as machine:
        theirs.close()
        yield machine, monitor


class _Watch:
    """Collects what a board says, until it gives its verdict or passes a limit."""

    def __init__(self, machine: Machine, monitor: socket.socket) -> None:
        self._machine = machine
        self._monitor = monitor
        self._count = 0  # of the instructions in earlier tests
        self.heard = {
            channel: bytearray()
            for channel in (machine.console, machine.reports, monitor)
        }
        self._open = list(self.heard)
        self._ask("qmp_capabilities")

    def _listen(self, seconds: float) -> bool:
        ready = select.select(self._open, [], [], seconds)[0]
        for channel in ready:
            data = b""
            with contextlib.suppress(ConnectionError):
                data = channel.recv(1 << 16)
            if not data:
                self._open.remove(channel)
            elif len(self.heard[channel]) <= OUTPUT_BYTES:
                self.heard[channel] += data
        return bool(ready)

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

    def _log(self) -> str:
        return self._machine.log.read_bytes().decode(errors="replace")

    def _why_qemu_ended(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            code = abs(self._machine.process.wait(10)) % 128
            if code == signal.SIGXCPU:
                return "It kept the board's devices busy until the time limit."
            if code in _BY_THE_GUEST and not _BY_THE_HOST.search(self._log()):
                return "The board was reset, or crashed, before the test finished."
        said = self._log()[:500].strip()
        raise Rejected(Status.NOT_GRADED, f"QEMU could not run the board. {said}")

    def parks(self) -> bool:
        """After a verdict, whether the board has come to wait for the next test."""
        heard = self.heard[self._machine.reports]
        deadline = time.monotonic() + 1
        while not heard.endswith(_PARKED) and time.monotonic() < deadline:
            self._listen(_POLL_SECONDS)
        while self._listen(0) and time.monotonic() < deadline:
            pass
        return heard.endswith(b"\n" + _PARKED)

    def restart(self) -> None:
        for channel in (self._machine.console, self._machine.reports):
            self.heard[channel].clear()
        with contextlib.suppress(ConnectionError):
            self._machine.reports.sendall(b"\n")

    def run(self, limit: int, sandbox: Sandbox) -> str:
        """Returns why the run had to be cut short, or nothing."""
        counts = [self._count]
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
            if counts[-1] - self._count > limit:
                return (
                    "Time limit: it did not finish, and interrupts stayed disabled. "
                    "Look for a loop that never ends, or a disable with no restore."
                )
            if len(counts) > _STILL_POLLS and counts[0] == counts[-1]:
                return "The processor was halted before the test finished."
            if ended:
                self._count = counts[-1]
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
        elif kind == "finding":
            outcome.findings.append(rest)
        elif kind == "wild" and re.fullmatch(r"\d{1,10}", rest, re.ASCII):
            outcome.wild = int(rest)
        elif kind == "fail":
            outcome.failure = rest
        elif kind == "score" and (match := re.fullmatch(rf"{key} (\d{{1,5}})", rest)):
            outcome.fraction = min(int(match[1]), FULL) / FULL
        elif kind == "exit":
            break


def _in_memory() -> str | None:
    """A place for the board's RAM that is quicker than a disk, if it has the room."""
    with contextlib.suppress(OSError):
        if shutil.disk_usage(_SHM).free > 32 * MEMORY and os.access(_SHM, os.W_OK):
            return _SHM
    return None


def _loaded(image: Path) -> tuple[bytes, int]:
    """The start of memory as QEMU loads an image, and where its code ends."""
    elf = image.read_bytes()
    table, (size, count) = struct.unpack_from("<I", elf, 28)[0], struct.unpack_from(
        "<HH", elf, 42
    )
    memory, code_end = bytearray(), 0
    for entry in range(table, table + size * count, size):
        kind, offset, _, start, length = struct.unpack_from("<5I", elf, entry)
        if kind == 1 and 0 < length <= MEMORY - start:
            memory += bytes(max(0, start + length - len(memory)))
            memory[start : start + length] = elf[offset : offset + length]
            code_end = code_end or start + length
    return bytes(memory), code_end


class Runner(contextlib.ExitStack):
    """Runs tests of one image, one after another, in one QEMU for as long as it can."""

    def __init__(
        self, lab: Lab, seed: int, image: Path, sandbox: Sandbox, reusing: bool
    ) -> None:
        super().__init__()
        self._lab, self._seed, self._image, self._sandbox = lab, seed, image, sandbox
        self._reusing = reusing
        self._memory, self._code_end = _loaded(image) if reusing else (b"", 0)
        self._parked: tuple[Machine, _Watch] | None = None

    def _start(self, plan: Board) -> tuple[Machine, _Watch]:
        self.close()
        folder = tempfile.TemporaryDirectory(prefix="vexin-", dir=_in_memory())
        plan = dataclasses.replace(plan, work=Path(self.enter_context(folder)))
        machine, monitor = self.enter_context(_boot(plan, self._sandbox))
        self._ram = os.open(plan.work / _RAM, os.O_RDWR | os.O_NOFOLLOW)
        self.callback(os.close, self._ram)
        watch = _Watch(machine, monitor)
        self.callback(watch.quit)
        (plan.work / _RAM).unlink(missing_ok=True)  # QEMU has it open by now
        if plan.card:
            self._card = os.open(plan.work / board.CARD_FILE, os.O_RDWR | os.O_NOFOLLOW)
            self.callback(os.close, self._card)
        return machine, watch

    def _wipe(self, plan: Board) -> bool:
        """QEMU keeps what it has translated, so this fails if the code has changed."""
        code = self._memory[_IMAGE_START : self._code_end]
        if os.pread(self._ram, len(code), _IMAGE_START) != code:
            return False
        os.ftruncate(self._ram, self._code_end)
        os.ftruncate(self._ram, MEMORY)
        os.pwrite(self._ram, self._memory[self._code_end :], self._code_end)
        options = bytes(board.BOOT_BLOCK) + board.boot_block(plan)
        os.pwrite(self._ram, options.ljust(_IMAGE_START, b"\0"), 0)
        if plan.card:
            os.ftruncate(self._card, 0)
            os.ftruncate(self._card, plan.card)
        return True

    def run(self, test: Test, forgiven: Sequence[int] = ()) -> Outcome:
        """`forgiven` are instructions to skip if they fault: see harness/forgive.c."""
        key = 10**17 + secrets.randbelow(9 * 10**17)  # KEY_DIGITS in harness.c
        plan = board_for(self._lab, test, self._seed, self._image, Path())
        skips = {f"forgive{number}": pc for number, pc in enumerate(forgiven)}
        plan = dataclasses.replace(plan, options={"key": key, **plan.options, **skips})
        if self._parked and self._wipe(plan):
            machine, watch = self._parked
            watch.restart()
        else:
            machine, watch = self._start(plan)
        # The harness stops a test that runs with interrupts enabled, and can say where.
        limit = self._lab.instructions * 5 // 4 + 2_000_000
        outcome = Outcome(stopped=watch.run(limit, self._sandbox))
        parks = self._reusing and not outcome.stopped and watch.parks()
        self._parked = (machine, watch) if parks else None
        if not parks:
            self.close()
        outcome.console = watch.heard[machine.console].decode(errors="replace")
        _read_reports(
            watch.heard[machine.reports].decode(errors="replace"), key, outcome
        )
        if outcome.stopped:
            outcome.fraction, outcome.failure = None, ""
        return outcome
