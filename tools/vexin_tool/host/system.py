"""What kind of host this is, and how packages are installed on it."""

import os
import platform
import shutil
from collections.abc import Iterable
from typing import NamedTuple

from . import paths

# In the order of the columns of packages.txt.
_INSTALLERS = {
    "apt-get": "sudo apt-get install",
    "dnf": "sudo dnf install",
    "pacman": "sudo pacman -S",
    "brew": "brew install",
}


class Need(NamedTuple):
    """A row of tools/packages.txt."""

    group: str
    probe: str
    packages: list[str]  # on this host; none if its package manager lacks them
    optional: bool


def _manager() -> str:
    return next(filter(shutil.which, _INSTALLERS), "brew" if is_macos() else "apt-get")


def needs() -> list[Need]:
    table = (paths.ROOT / "tools/packages.txt").read_text().splitlines()
    rows = [line.split() for line in table if line and not line.startswith("#")]
    column = list(_INSTALLERS).index(_manager())
    return [
        Need(
            group.rstrip("?"),
            probe,
            [name for name in columns[column].split(",") if name != "-"],
            group.endswith("?"),
        )
        for group, probe, *columns in rows
    ]


def install_command(probes: Iterable[str]) -> str:
    """What gets the tools of these probes here. Empty if nothing does."""
    packages_of = {need.probe: need.packages for need in needs()}
    packages = dict.fromkeys(name for probe in probes for name in packages_of[probe])
    return " ".join([_INSTALLERS[_manager()], *packages]) if packages else ""


def is_macos() -> bool:
    return platform.system() == "Darwin"


def is_wsl1() -> bool:
    """The first WSL imitates Linux, and has no namespaces. WSL 2 is a real one."""
    return platform.release().endswith("-Microsoft")


def is_container() -> bool:
    return any(map(os.path.exists, ("/.dockerenv", "/run/.containerenv")))
