"""What the tests share: the command, programs on the board, and a terminal."""

import atexit
import codecs
import functools
import os
import pty
import re
import secrets
import select
import shutil
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path

import pytest
from vexin_tool.build import program
from vexin_tool.build.kernel import Configuration, Kernel, Sanitize
from vexin_tool.lab.sandbox import Sandbox
from vexin_tool.run import board, options, session

ROOT = Path(__file__).resolve().parents[1]
VEXIN = [sys.executable, str(ROOT / "tools/vexin")]
DONE = "\nAll user processes have completed.\n"
PATIENCE = 180  # seconds before a hang is called a failure; never a measure of speed
NO_SANDBOX = "there is no sandbox"

# On macOS this is clang. Each compiler is told to ignore the other's warning options.
HOST_CC = [os.environ.get("CC", "gcc"), "-std=gnu17", "-Wno-unknown-warning-option"]


def tool(*names):
    """The path of the first of some commands. Without one, the test is skipped."""
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"this host has no {names[0]}")


@functools.cache
def why_no_sandbox():
    return Sandbox([], required=False).why_not


def skip_without_sandbox():
    if why_not := why_no_sandbox():
        pytest.skip(f"{why_not}; see `vexin doctor`")


def stand_ins(folder, **scripts):
    """Shell scripts in place of commands; `_` in a name is `-`. Returns a PATH."""
    folder.mkdir(exist_ok=True)
    for name, body in scripts.items():
        path = folder / name.replace("_", "-")
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"


def path_without(folder, *prefixes):
    """A PATH of one folder, with every command but those whose names begin so."""
    folder.mkdir(exist_ok=True)
    for place in filter(os.path.isdir, os.get_exec_path()):
        for name in set(os.listdir(place)) - set(os.listdir(folder)):
            if not name.startswith(prefixes):
                (folder / name).symlink_to(Path(place, name).absolute())
    return str(folder)


def vexin(*words, stdin=b"", cwd=None, env=None):
    """Run the real command. Output comes back as text."""
    done = subprocess.run(
        [*VEXIN, *map(str, words)],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        timeout=4 * PATIENCE,
    )
    done.stdout = done.stdout.decode(errors="replace")
    done.stderr = done.stderr.decode(errors="replace")
    assert "Traceback" not in done.stderr, done.stderr
    if NO_SANDBOX in done.stderr and "PATH" not in (env or {}):
        skip_without_sandbox()
    return done


def run_source(folder, source, *words, stdin=b""):
    """`vexin run` on some C, saved as prog.c."""
    (folder / "prog.c").write_text(source)
    return vexin("run", "prog.c", *words, stdin=stdin, cwd=folder)


@functools.cache
def image_of(name, fast=False, settings=(), sanitize=Sanitize.NOTHING):
    """tests/NAME.c, built once for all the tests that boot it."""
    work = Path(tempfile.mkdtemp(prefix="vexin-test-"))
    atexit.register(shutil.rmtree, work, ignore_errors=True)
    kernel = Kernel(Configuration(fast, settings, sanitize=sanitize))
    return program.build_image(kernel, [ROOT / f"tests/{name}.c"], work)


def cases_in(name):
    """The names of a board program's CASEs, in order. See tests/cases.h."""
    return re.findall(r"(?m)^CASE\((\w+)\)", (ROOT / f"tests/{name}.c").read_text())


def boot_case(name, case, fast=False, settings=(), timeout=PATIENCE, **boot_options):
    """Boot again and run one CASE. Returns its transcript, and whether it finished.

    The proof of finishing is a random key, sent back over the second UART, so a hang,
    a panic or an early halt cannot look like one.
    """
    image = image_of(
        name, fast, settings, boot_options.pop("sanitize", Sanitize.NOTHING)
    )
    key = 10**9 + secrets.randbelow(10**9)  # of one length, so that timing repeats
    chosen = {"case": cases_in(name).index(case), "key": key, **boot_options}
    with options.work_folder() as work:
        machine = board.Board(image, work, memory=32 << 20, options=chosen)
        transcript = session.capture(machine, timeout)
    return transcript, f"finished {key}" in transcript.messages


def assert_case_passes(name, case, fast=False, status=0, **more):
    transcript, finished = boot_case(name, case, fast, **more)
    said = transcript.console.decode(errors="replace") + transcript.reports
    assert finished, said
    assert transcript.status == status, said
    return transcript


def run_on_host(folder, sources, *arguments, flags=()):
    """Compile C for the host under ASan and UBSan, run it, and return its output."""
    binary = folder / "host-test"
    subprocess.run(
        [*HOST_CC, "-g", "-O1", "-Wall", "-Werror", "-fno-builtin"]
        + ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
        + ["-fno-strict-aliasing", "-DVEXIN_CHECKED=0", "-iquote", ".", *flags]
        + [*map(str, sources), "-o", str(binary)],
        cwd=ROOT,
        check=True,
    )
    done = subprocess.run(
        [binary, *map(str, arguments)],
        capture_output=True,
        text=True,
        env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"},
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Terminal:
    """A command on a real pseudo-terminal, which is its controlling terminal."""

    def __init__(self, command, cwd=None):
        self.keyboard, self.device = pty.openpty()
        self.first_mode = termios.tcgetattr(self.device)
        take_terminal = (
            "import fcntl, os, signal, sys, termios;"
            "fcntl.ioctl(0, termios.TIOCSCTTY, 0);"
            "signal.signal(signal.SIGINT, signal.SIG_DFL);"  # `&` would ignore it
            "os.execvp(sys.argv[1], sys.argv[1:])"
        )
        self.process = subprocess.Popen(
            [sys.executable, "-c", take_terminal, *map(str, command)],
            stdin=self.device,
            stdout=self.device,
            stderr=self.device,
            cwd=cwd,
            start_new_session=True,
        )
        self.unread = ""
        self.decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.keyboard)
        os.close(self.device)

    def type(self, keys):
        os.write(self.keyboard, keys.encode())

    def _read(self, wait):
        ready = select.select([self.keyboard], [], [], wait)[0]
        if ready:
            data = os.read(self.keyboard, 65536)
            self.unread += self.decoder.decode(data).replace("\r", "")
        return ready

    def expect(self, wanted):
        """Read until some text appears. Returns what came before it."""
        deadline = time.monotonic() + PATIENCE
        while wanted not in self.unread:
            alive = self.process.poll() is None
            if not self._read(0.2):
                assert alive, f"it ended before {wanted!r}; saw {self.unread!r}"
            assert time.monotonic() < deadline, f"no {wanted!r} in {self.unread!r}"
        before, _, self.unread = self.unread.partition(wanted)
        return before

    def status(self):
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None:
            self._read(0.05)
            assert time.monotonic() < deadline, f"it did not end; saw {self.unread!r}"
        return self.process.returncode

    def is_restored(self):
        return termios.tcgetattr(self.device) == self.first_mode
