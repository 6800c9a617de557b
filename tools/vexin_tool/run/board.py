"""Starting and ending QEMU. Nothing listens on a port, and runs share no file."""

import contextlib
import os
import socket
import stat
import subprocess
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from ..host import io_uring, toolchain

BOOT_BLOCK = 0x1000  # BOARD_BOOT_BLOCK in arch/board.h
BOOT_INPUT_LIMIT = 0xE000  # leaves room in that block for the options
GDB_SOCKET = "gdb.sock"  # in the work folder
CARD_FILE = "card.img"  # likewise

# One instruction is 8 ns, and idle time is skipped.
COUNTED = "shift=3,sleep=off"

_FIXED = (
    "-M versatilepb -nic none -display none -monitor none -no-reboot"
    " -audiodev none,id=silence -global pl041.audiodev=silence"
).split()


@dataclass(frozen=True)
class Board:
    image: Path
    work: Path  # a private folder; QEMU runs in it
    memory: int = 128 << 20
    icount: str | None = COUNTED  # None for real time
    options: Mapping[str, int] = field(default_factory=dict)  # for boot_option()
    early_input: bytes = b""  # console input that is there from the first instruction
    qemu_arguments: tuple[str, ...] = ()  # a further -serial is the third UART
    symbol_files: tuple[Path, ...] = ()  # for code that the image's symbols lack
    card: int = 0  # bytes on a blank SD card, a power of two; 0 for no card
    wrapper: tuple[str, ...] = ()  # a command that QEMU runs under, such as a sandbox
    descriptors: tuple[int, ...] = ()  # further ones for QEMU to inherit


@dataclass(frozen=True)
class Machine:
    process: "subprocess.Popen[bytes]"
    console: socket.socket
    reports: socket.socket
    log: Path  # what QEMU itself said


def boot_block(board: Board) -> bytes:
    options = {
        "hosted": 1,
        "counted": int(board.icount is not None),
        "input": len(board.early_input),
        **board.options,
    }
    words = " ".join(f"{name}={value}" for name, value in options.items())
    return f"vexin {words}\0".encode() + board.early_input


def _command(board: Board, uarts: list[int]) -> list[str]:
    command = [toolchain.require("qemu-system-arm"), *_FIXED]
    command += ["-m", f"{board.memory >> 20}M", "-kernel", str(board.image.absolute())]
    command += ["-device", f"loader,file=boot.bin,addr={BOOT_BLOCK},force-raw=on"]
    command += ["-gdb", f"unix:{GDB_SOCKET},server=on,wait=off"]
    for descriptor in uarts:
        command += ["-chardev", f"socket,id=uart{descriptor},fd={descriptor}"]
        command += ["-serial", f"chardev:uart{descriptor}"]
    if board.card:
        command += ["-drive", f"if=sd,format=raw,cache=unsafe,file={CARD_FILE}"]
    if board.icount:
        command += ["-icount", board.icount, "-rtc", "base=2000-01-01,clock=vm"]
    return command + list(board.qemu_arguments)


def _start(board: Board, uarts: list[int], log: Path) -> "subprocess.Popen[bytes]":
    """For a thread of its own, which is left without io_uring and without setuid."""
    if not (board.wrapper and _is_setuid(board.wrapper[0])):
        io_uring.hide()
    with log.open("wb") as log_file:
        return subprocess.Popen(
            toolchain.tied_to_us([*board.wrapper, *_command(board, uarts)]),
            cwd=board.work,
            stdin=subprocess.DEVNULL,
            stdout=log_file,
            stderr=log_file,
            pass_fds=[*uarts, *board.descriptors],
            start_new_session=True,  # the terminal's Ctrl-C is not for QEMU
        )


def _is_setuid(program: str) -> bool:
    """As bubblewrap is on some systems."""
    path = toolchain.locate(program)
    return path is not None and bool(os.stat(path).st_mode & stat.S_ISUID)


@contextlib.contextmanager
def boot(board: Board) -> Iterator[Machine]:
    """Start QEMU, and end it when the block is left, however that happens."""
    (board.work / "boot.bin").write_bytes(boot_block(board))
    if board.card:
        with (board.work / CARD_FILE).open("wb") as card:
            card.truncate(board.card)  # sparse: it costs only what is written
    log = board.work / "qemu.log"
    console, their_console = socket.socketpair()
    reports, their_reports = socket.socketpair()
    with console, reports, ThreadPoolExecutor(1) as starter:
        with their_console, their_reports:
            uarts = [their_console.fileno(), their_reports.fileno()]
            process = starter.submit(_start, board, uarts, log).result()
        try:
            yield Machine(process, console, reports, log)
        finally:
            process.kill()
            process.wait()
