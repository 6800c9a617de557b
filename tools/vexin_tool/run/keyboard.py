"""Standard input, on its way to the board's console."""

import contextlib
import os
import select
import termios
from collections.abc import Iterator
from pathlib import Path

from .board import BOOT_INPUT_LIMIT

# In piped input, as dev/tty/interrupt.c reads it.
_ESCAPE = b"\xff"
END_OF_INPUT = _ESCAPE + b"\0"

_CHUNK = 4096


def escaped(data: bytes) -> bytes:
    return data.replace(_ESCAPE, _ESCAPE * 2)


def in_background(descriptor: int) -> bool:
    """To touch the terminal from there, as under `timeout` or `&`, would stop us."""
    try:
        return os.isatty(descriptor) and os.tcgetpgrp(descriptor) != os.getpgrp()
    except OSError:
        return False  # not our controlling terminal, so it has no say


class Input:
    """A terminal, a pipe or a file. With no descriptor, input that has ended."""

    def __init__(self, descriptor: int | None, relayed: bool = False) -> None:
        """A `relayed` pipe carries keys from a terminal that another program holds."""
        if descriptor is not None and in_background(descriptor):
            descriptor = None
        self.descriptor = descriptor
        self.is_terminal = relayed or (descriptor is not None and os.isatty(descriptor))

    @classmethod
    def from_file(cls, path: Path) -> "Input":
        with path.open("rb") as file:
            return cls(os.dup(file.fileno()))

    def read(self) -> bytes:
        """The next bytes for the board. At the end, `descriptor` becomes None."""
        data = b""
        if self.descriptor is not None:
            with contextlib.suppress(OSError):
                data = os.read(self.descriptor, _CHUNK)
        if not data:
            self.descriptor = None
        if self.is_terminal:
            return data
        return escaped(data) or END_OF_INPUT

    def read_early(self) -> bytes:
        """What a pipe or file already holds. Given at boot, it makes a run repeat."""
        if self.descriptor is None:
            return END_OF_INPUT
        early = b""
        while (
            not self.is_terminal
            and self.descriptor is not None
            and len(early) + 2 * _CHUNK <= BOOT_INPUT_LIMIT
            and select.select([self.descriptor], [], [], 0)[0]
        ):
            early += self.read()
        return early

    @contextlib.contextmanager
    def raw(self) -> Iterator[None]:
        """Pass each key on as it is typed; the board does the echo and the editing."""
        terminal = self.descriptor
        if terminal is None or not os.isatty(terminal):
            yield
            return
        saved = termios.tcgetattr(terminal)
        mode = termios.tcgetattr(terminal)
        mode[0] &= ~(termios.ICRNL | termios.IXON)
        mode[3] &= ~(termios.ICANON | termios.ECHO | termios.ISIG | termios.IEXTEN)
        mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
        try:
            termios.tcsetattr(terminal, termios.TCSANOW, mode)
            yield
        finally:
            with contextlib.suppress(termios.error):
                termios.tcsetattr(terminal, termios.TCSANOW, saved)
