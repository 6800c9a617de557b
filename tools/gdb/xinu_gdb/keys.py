"""Sharing gdb's terminal: while the board runs, what is typed goes to its console."""

import os
import select
import termios
import threading

import gdb

_STDIN = 0
_PATIENCE = 0.2  # seconds of running before the keys are taken; a `next` is shorter


class Relay:
    """Copies keys to a named pipe, once the file `ready` shows that it is read."""

    def __init__(self, pipe: str, ready: str) -> None:
        self._pipe, self._ready = pipe, ready
        self._stopped = threading.Event()
        self._thread: threading.Thread | None = None
        gdb.events.cont.connect(self._start)
        gdb.events.stop.connect(self._stop)
        gdb.events.exited.connect(self._stop)

    def _start(self, _event: object) -> None:
        if self._thread is None:
            self._stopped.clear()
            self._thread = threading.Thread(target=self._copy, daemon=True)
            self._thread.start()

    def _stop(self, _event: object) -> None:
        if self._thread is not None:
            self._stopped.set()
            self._thread.join()
            self._thread = None

    def _copy(self) -> None:
        while not self._stopped.wait(_PATIENCE) and not os.path.exists(self._ready):
            continue
        if self._stopped.is_set():
            return
        saved, mode = termios.tcgetattr(_STDIN), termios.tcgetattr(_STDIN)
        mode[3] &= ~(termios.ICANON | termios.ECHO)  # Ctrl-C is still gdb's
        termios.tcsetattr(_STDIN, termios.TCSANOW, mode)
        pipe = os.open(self._pipe, os.O_RDWR)
        try:
            while not self._stopped.is_set():
                if select.select([_STDIN], [], [], 0.02)[0]:
                    os.write(pipe, os.read(_STDIN, 4096))
        finally:
            os.close(pipe)
            termios.tcsetattr(_STDIN, termios.TCSANOW, saved)
