"""Say which tools are there, and how to get the missing ones.

The exit status is 0 if programs can be built and run, and otherwise 2.
"""

import argparse
import os
import subprocess

from ..host import paths, toolchain
from ..host.errors import COMPLETED, USAGE

# In the order of the columns of packages.txt.
_INSTALLERS = {
    "apt-get": "sudo apt-get install",
    "dnf": "sudo dnf install",
    "pacman": "sudo pacman -S",
    "brew": "brew install",
}
_PURPOSES = {
    "run": "to run and debug",
    "test": "for make test, and for grading",
    "long": "for make test-long",
    "bench": "for make bench",
    "lint": "for make lint",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def _first_line(command: list[str]) -> str:
    try:
        said = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError:
        return ""
    return said.stdout.strip().partition("\n")[0]


def _found(probe: str) -> str:
    """A version or a path, or nothing if the probe's tool is missing."""
    kind, _, name = probe.rpartition(":")
    if kind == "py":
        return _first_line([str(paths.ROOT / "tools/setup.sh"), "--python", name])
    if kind == "lib":
        path = _first_line([toolchain.CROSS + "gcc", f"-print-file-name={name}"])
        return os.path.realpath(path) if os.path.isabs(path) else ""
    program = toolchain.locate(name)
    return (_first_line([program, "--version"]) or program) if program else ""


def main(args: argparse.Namespace) -> int:
    table = (paths.ROOT / "tools/packages.txt").read_text().splitlines()
    rows = [line.split() for line in table if line and not line.startswith("#")]
    manager = next(filter(toolchain.locate, _INSTALLERS), "apt-get")
    column = 2 + list(_INSTALLERS).index(manager)
    status = COMPLETED
    for group, purpose in _PURPOSES.items():
        print(f"Needed {purpose}:")
        missing = []
        for row in (row for row in rows if row[0] == group):
            found = _found(row[1])
            name = row[1].rpartition(":")[2].split("|")[0]
            print(f"  {'ok' if found else 'MISSING':8} {name:18} {found}".rstrip())
            if not found and row[column] != "-":
                missing += row[column].split(",")
        if missing:
            print(f"  To get them: {_INSTALLERS[manager]} {' '.join(missing)}")
            status = USAGE if group == "run" else status
    return status
