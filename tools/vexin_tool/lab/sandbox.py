"""Where a student's code is compiled, linked and run: bubblewrap, and limits.

A program in the sandbox sees the system's programs and libraries, one work folder, and
the files that it is shown. It has no network, and dies with us.
"""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..host import toolchain
from ..host.errors import UserError
from .marks import Rejected, Status

CPU_SECONDS = 20
MEMORY_BYTES = 1 << 30
FILE_BYTES = 32 << 20

_WALL_SECONDS = 600  # for a tool that waits without computing
# Ctrl-C can reach a tool in the moment before it has a session of its own.
_FROM_OUTSIDE = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
_SAID_BYTES = 1 << 16
_UNDER_A_PREFIX = "bin sbin lib lib32 lib64 libexec arm-none-eabi share/qemu".split()
_TOOLS = ("qemu-system-arm", f"{toolchain.CROSS}gcc", f"{toolchain.CROSS}ld")

_BY_APPARMOR = re.compile("RTM_NEW|setting up uid map")
_PROFILE = "/usr/share/apparmor/extra-profiles/bwrap-userns-restrict"

# ulimit counts memory in KiB and files in blocks of 512. macOS cannot limit memory.
# Each thread takes a stack of the usual size from that memory.
_LIMITS = (
    f"ulimit -c 0; ulimit -S -t {CPU_SECONDS}; ulimit -f {FILE_BYTES // 512}; "
    f"ulimit -v {MEMORY_BYTES // 1024} 2>/dev/null; ulimit -S -s 8192 2>/dev/null"
)


class Cancelled(Exception):
    """The run was interrupted, so what was under way has no result."""


def _system_folders() -> list[Path]:
    prefixes = [Path("/"), Path("/usr")]
    for tool in map(Path, map(toolchain.require, _TOOLS)):
        prefixes += [tool.parents[1], tool.resolve().parents[1]]
    folders = (prefix / name for prefix in prefixes for name in _UNDER_A_PREFIX)
    return [folder for folder in dict.fromkeys(folders) if folder.is_dir()]


def _bubblewrap(program: str, secrets: Iterable[Path]) -> list[str]:
    command = [program, "--unshare-all", "--die-with-parent", "--as-pid-1"]
    command += ["--cap-drop", "ALL"]
    shown = []
    for folder in _system_folders():
        if folder.is_symlink():
            command += ["--symlink", os.readlink(folder), str(folder)]
        else:
            command += ["--ro-bind", str(folder), str(folder)]
            shown.append(folder)
    command += ["--ro-bind-try", "/etc/ld.so.cache", "/etc/ld.so.cache"]
    command += ["--ro-bind-try", "/etc/alternatives", "/etc/alternatives"]
    command += ["--dev-bind", "/dev/null", "/dev/null"]
    # Vexin may itself be installed among the system's libraries.
    for secret in sorted({path.resolve() for path in secrets}, reverse=True):
        if secret.is_dir() and any(folder in secret.parents for folder in shown):
            command += ["--tmpfs", str(secret)]
    return command


def remedy(why_not: str) -> str:
    if "not installed" in why_not:
        return "Install bubblewrap"
    if _BY_APPARMOR.search(why_not):
        return (
            "On Ubuntu 24.04 and later it is AppArmor that stops it. Install the "
            "package apparmor-profiles, and load its profile bwrap-userns-restrict: "
            f"sudo apparmor_parser -r {_PROFILE}"
        )
    return "Let bubblewrap make user namespaces"


class Sandbox:
    def __init__(self, secrets: Iterable[Path], required: bool) -> None:
        """`secrets` are folders to hide, wherever they are."""
        self.cancelled = threading.Event()
        program = shutil.which("bwrap")
        self._bubblewrap = _bubblewrap(program, secrets) if program else []
        self.why_not = self._try() if program else "bubblewrap is not installed"
        if self.why_not:
            self._bubblewrap = []
        if self.why_not and required:
            raise UserError(
                f"there is no sandbox: {self.why_not}. Without one, a submission can "
                f"read your files while it is compiled. {remedy(self.why_not)}, or "
                "accept that with --allow-unsandboxed"
            )

    def _try(self) -> str:
        with tempfile.TemporaryDirectory(prefix="vexin-") as work:
            status, said = self.call(["true"], Path(work))
        return f"bubblewrap cannot run here ({said.strip()})" if status else ""

    def wrapper(self, work: Path, shown: Sequence[Path] = ()) -> list[str]:
        """The words to put in front of a command that runs in `work`."""
        path = os.environ.get("PATH", os.defpath)
        limited = ["/usr/bin/env", "-i", "LC_ALL=C", "TMPDIR=.", f"PATH={path}"]
        # Otherwise glibc reserves 64 MB for each of QEMU's threads, out of our limit.
        limited.append("MALLOC_ARENA_MAX=1")
        if not self._bubblewrap:
            return [*limited, "/bin/sh", "-c", f'{_LIMITS}; exec "$@"', "sh"]
        # The shell stays as process 1. Bubblewrap's own would end up an orphan.
        limited += ["/bin/sh", "-c", f'{_LIMITS}; "$@"; exit $?', "sh"]
        view = [word for file in shown for word in ("--ro-bind", str(file), str(file))]
        view += ["--bind", str(work), str(work), "--chdir", str(work)]
        return [*self._bubblewrap, *view, "--remount-ro", "/", "--", *limited]

    def call(
        self,
        command: Sequence[str | Path],
        work: Path,
        shown: Sequence[Path] = (),
        stdin: bytes = b"",
    ) -> tuple[int, str]:
        """Run a tool. Returns its status, and the start of what it said."""
        with tempfile.TemporaryFile() as said, tempfile.TemporaryFile() as given:
            given.write(stdin)
            given.seek(0)
            process = subprocess.Popen(
                [*self.wrapper(work, shown), *command],
                cwd=work,
                stdin=given,
                stdout=said,
                stderr=said,
                start_new_session=True,
            )
            self._wait(process)
            status = process.returncode  # a shell adds 128 to a signal's number
            if (number := max(-status, status - 128)) in _FROM_OUTSIDE:
                name = signal.Signals(number).name
                why = f"{Path(command[0]).name} was stopped from outside, by {name}."
                raise Rejected(Status.NOT_GRADED, why)
            said.seek(0)
            return status, said.read(_SAID_BYTES).decode(errors="replace")

    def _wait(self, process: "subprocess.Popen[bytes]") -> None:
        deadline = time.monotonic() + _WALL_SECONDS
        try:
            while process.poll() is None and time.monotonic() < deadline:
                if self.cancelled.wait(0.003):
                    raise Cancelled
        finally:
            if process.poll() is None:
                os.killpg(process.pid, 9)
                process.wait()
