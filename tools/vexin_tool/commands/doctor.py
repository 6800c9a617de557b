"""Try each tool, and say how to fix what does not work.

It compiles a program and boots it, loads Python in gdb, and enters the sandbox that
submissions are graded in. The exit status is 0 if programs can be built, run and
debugged, and otherwise 2.
"""

import argparse
import os
import platform
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from ..build import program
from ..build.kernel import Configuration, Kernel
from ..debug import choice
from ..host import paths, system, toolchain
from ..host.errors import COMPLETED, TIME_LIMIT, USAGE, BuildError, UserError
from ..lab import sandbox
from ..run import options, session
from ..run.board import Board

_PURPOSES = {
    "run": "to run and debug",
    "test": "for make test, and for grading",
    "long": "for make test-long",
    "bench": "for make bench",
    "lint": "for make lint",
}
_QEMU, _GCC, _LD = "qemu-system-arm", f"{toolchain.CROSS}gcc", f"{toolchain.CROSS}ld"
_SECONDS = 30
_LINES_SHOWN = 6

# It needs the vectors, the timer and the SD card, each of which some host has broken.
_PROGRAM = """#include <stdint.h>
#include <xinu.h>

int32_t block[SD_BLOCK_SIZE / 4];

void main(void)
{
    sleepms(1);
    open(SDCARD, "", "");
    for (int32 n = 0; n < 64; n++) {
        block[0] += n;
        write(SDCARD, (char *)block, n);
        block[0] = 0;
        read(SDCARD, (char *)block, n);
    }
    kprintf("sum %d\\n", block[0]);
}
"""
_RIGHT = b"sum 2016\n"
_CARD_BYTES = 1 << 20


class _Failure(Exception):
    def __init__(self, cause: str, remedy: str = "") -> None:
        self.cause, self.remedy = cause, remedy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def _answer(*command: str | Path) -> str:
    """The first line that a tool prints."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise _Failure(f"it does not start: {error}") from None
    if done.returncode != 0:
        raise _Failure(f"it does not start: {done.stderr or done.stdout}")
    return done.stdout.strip().partition("\n")[0]


def _version(probe: str) -> str:
    """A version or a path, or nothing if the probe's tool is missing."""
    kind, _, name = probe.rpartition(":")
    if name == "python3":
        return f"Python {platform.python_version()}"
    if kind == "lib":
        gcc = toolchain.locate(_GCC)
        path = _answer(gcc, f"-print-file-name={name}") if gcc else ""
        return os.path.realpath(path) if os.path.isabs(path) else ""
    if kind == "py":
        run = ("/bin/sh", paths.ROOT / "tools/setup.sh", "--run")
        try:
            if name == "xdist":  # a plugin, which only pytest can load
                return _answer(*run, "pytest", "-VV", "-n0") and "a plugin of pytest"
            return _answer(*run, name, "--version") or name
        except _Failure:
            return ""
    path = toolchain.locate(name) or ""
    return path and (path if name == "mandoc" else _answer(path, "--version") or path)


def _another(*probes: str) -> str:
    where = " and ".join(map(toolchain.require, probes))
    return f"Use what `{system.install_command(probes)}` gives, in place of {where}"


def _kernel_or(remedy: str) -> str:
    if _is_handout() or (paths.ROOT / "Makefile").exists():  # not an installation
        return f"If you have edited the kernel, look there first.\n{remedy}"
    return remedy


def _is_handout() -> bool:
    return not (paths.ROOT / "labs/template").exists()


def _compile(work: Path) -> str:
    (work / "trial.c").write_text(_PROGRAM)
    kernel = Kernel(Configuration())
    try:
        program.build_image(kernel, [work / "trial.c"], work)
    except BuildError as error:
        remedy = _kernel_or(_another(_GCC, _LD))
        raise _Failure(f"{error}\n{error.output}", remedy) from None
    if Kernel(Configuration(fast=True)).link_time:
        return "a program, with the kernel"
    return "a program; with no link-time optimiser, --fast will be slower"


def _boot(work: Path) -> str:
    board = Board(work / "xinu.elf", work, card=_CARD_BYTES)
    try:
        run = session.capture(board, _SECONDS)
    except UserError as error:
        raise _Failure(str(error), _another(_QEMU)) from None
    if run.status == COMPLETED and run.console.startswith(_RIGHT):
        return "it slept, used the SD card, and printed the right sum"
    kernel_spoke = run.status != TIME_LIMIT and "gave a verdict" not in run.reports
    if kernel_spoke and _is_handout():
        return "QEMU runs your kernel, which stops early until the lab is finished"
    cause = run.reports.removeprefix("vexin: ") or f"it printed {run.console[:80]!r}"
    raise _Failure(cause, _kernel_or(_another(_QEMU)))


def _debug(_work: Path) -> str:
    return f"Python runs in {choice.gdb_with_python(remembered=False)}"


def _sandbox_remedy(why_not: str) -> str:
    otherwise = "`vexin lab grade --allow-unsandboxed` grades without it"
    if system.is_macos():
        return f"macOS has no bubblewrap: grade on Linux. {otherwise}"
    if system.is_wsl1():
        return "WSL 1 has no namespaces. In Windows, run: wsl --set-version NAME 2"
    if not shutil.which("bwrap"):
        return f"Install it with: {system.install_command(['bwrap'])}"
    if system.is_container() and "namespace" in why_not:
        return f"A container seldom allows namespaces: grade outside it. {otherwise}"
    return sandbox.remedy(why_not)


def _enter_sandbox(work: Path) -> str:
    box = sandbox.Sandbox([], required=False)
    if box.why_not:
        raise _Failure(box.why_not, _sandbox_remedy(box.why_not))
    (work / "boxed.c").write_text("int n;\n")
    for command in ([toolchain.cross("gcc"), "-c", "boxed.c"], [_QEMU, "--version"]):
        status, said = box.call(command, work)
        if status != 0:
            probe = os.path.basename(command[0])
            raise _Failure(f"{probe} fails in the sandbox: {said}", _another(probe))
    return "the compiler and QEMU run in it"


# For each group: a name, the trial, and the tools and trials that it needs.
_TRIALS: dict[str, list[tuple[str, Callable[[Path], str], set[str]]]] = {
    "run": [
        ("compile", _compile, {_GCC, _LD}),
        ("boot", _boot, {"compile", _QEMU}),
        ("debug", _debug, {toolchain.GDB}),
    ],
    "test": [("sandbox", _enter_sandbox, {_GCC, _LD, _QEMU})],
}


def _show(verdict: str, name: str, detail: str = "") -> None:
    print(f"  {verdict:8} {name:18} {detail}".rstrip(), flush=True)


def _attempt(name: str, trial: Callable[[], str]) -> bool:
    try:
        found = trial()
        _show("ok" if found else "MISSING", name, found)
        return bool(found)
    except UserError as error:
        cause, remedy = str(error), ""
    except _Failure as failure:
        cause, remedy = failure.cause, failure.remedy
    first, *more = cause.strip().splitlines()[:_LINES_SHOWN]
    _show("FAILED", name, first)
    for line in (*more, *remedy.splitlines()):
        _show("", line)
    return False


def _check_group(group: str, working: set[str], work: Path) -> bool:
    """Adds the tools and trials that pass to `working`. True if all do."""
    needs = [need for need in system.needs() if need.group == group]
    for probe in (need.probe for need in needs):
        name = probe.rpartition(":")[2].partition("|")[0]
        name = os.path.basename(toolchain.locate(probe) or name)
        if _attempt(name, lambda: _version(probe)):
            working.add(probe)
    lacking = [need.probe for need in needs if need.probe not in working]
    if command := system.install_command(lacking):
        print(f"  To get them: {command}")
    for name, trial, prerequisites in _TRIALS.get(group, []):
        if not prerequisites <= working:
            _show("untried", name, "it needs what failed above")
        elif _attempt(name, lambda: trial(work)):
            working.add(name)
            continue
        lacking.append(name)
    return not lacking


def main(args: argparse.Namespace) -> int:
    working: set[str] = set()
    passed = {}
    with options.work_folder() as work:
        for group, purpose in _PURPOSES.items():
            print(f"Needed {purpose}:")
            passed[group] = _check_group(group, working, work)
    return COMPLETED if passed["run"] else USAGE
