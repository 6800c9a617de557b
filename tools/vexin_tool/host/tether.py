"""Usage: tether.py OWNER COMMAND ...

Becomes the command, which is killed if the process OWNER ends first. It is for systems
without `setpriv --pdeathsig`, such as macOS.
"""

import os
import signal
import sys
import time

_SECONDS_BETWEEN_LOOKS = 0.2
_DESCRIPTORS = 4096


def _watch(owner: int, command: int) -> None:
    os.setsid()  # the terminal's signals are not for us
    os.closerange(0, _DESCRIPTORS)  # others take their closing for the command's end
    while os.getppid() == command:
        try:
            os.kill(owner, 0)
        except OSError:
            os.kill(command, signal.SIGKILL)
        time.sleep(_SECONDS_BETWEEN_LOOKS)


if __name__ == "__main__":
    ourselves = os.getpid()
    if os.fork() == 0:
        _watch(int(sys.argv[1]), ourselves)
        os._exit(0)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execvp(sys.argv[2], sys.argv[2:])
