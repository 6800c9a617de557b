"""Writing the entry of .vscode/launch.json that attaches VS Code to a waiting board."""

import json
import re
import textwrap
from pathlib import Path

from ..host import text
from ..host.errors import UserError
from ..run.board import GDB_SOCKET
from .debugger import SETUP

NAME = "Vexin"
LAUNCH_FILE = Path(".vscode/launch.json")
LINK = Path(".vscode/board")  # to the run's folder, so one entry serves every run

_EMPTY = '{\n    "version": "0.2.0",\n    "configurations": []\n}\n'
_STRING = r'"(?:[^"\\]|\\.)*"'


def _entry(gdb: str) -> dict[str, object]:
    return {
        "name": NAME,
        "type": "cppdbg",
        "request": "launch",
        "cwd": "${workspaceFolder}",
        "program": f"${{workspaceFolder}}/{LINK}/xinu.elf",
        "targetArchitecture": "arm",
        "MIMode": "gdb",
        "miDebuggerPath": gdb,
        "miDebuggerArgs": "-q",  # the banner of gdb 18 is not valid UTF-8
        # Relative to cwd, since a socket's path may have only about 100 bytes.
        "miDebuggerServerAddress": f"{LINK}/{GDB_SOCKET}",
        "setupCommands": [
            {"text": f"source ${{workspaceFolder}}/{LINK}/{SETUP}"},
            {"text": "-enable-frame-filters"},
        ],
    }


def _as_plain_json(content: str) -> str:
    """VS Code allows comments and trailing commas. Spaces keep the rest in place."""
    for extra in (r"//[^\n]*|/\*[\s\S]*?\*/", r",(?=\s*[]}])"):
        content = re.sub(
            f"({_STRING})|{extra}", lambda m: m[1] or " " * len(m[0]), content
        )
    return content


def _laid_out(entry: dict[str, object]) -> str:
    lines = json.dumps(entry, indent=4, ensure_ascii=False)
    return textwrap.indent(lines, " " * 8).lstrip()


def _with_entry(content: str, ours: dict[str, object]) -> str:
    """Other entries and comments stay as they are, and so do keys added to ours."""
    plain = _as_plain_json(content)
    document = json.loads(plain)
    entries = document.get("configurations") if isinstance(document, dict) else None
    decode = json.JSONDecoder().raw_decode
    lists = re.finditer(r'"configurations"\s*:\s*(?=\[)', plain)
    starts = [m.end() for m in lists if decode(plain, m.end())[0] == entries]
    if not isinstance(entries, list) or not starts:
        raise ValueError('it has no list of "configurations"')

    opening = end = starts[-1] + 1
    for _ in entries:
        start = len(plain) - len(plain[end:].lstrip(", \t\n"))
        entry, end = decode(plain, start)
        if isinstance(entry, dict) and entry.get("name") == NAME:
            if entry | ours == entry:
                return content
            return content[:start] + _laid_out(entry | ours) + content[end:]
    added = f"\n        {_laid_out(ours)}" + ("," if entries else "\n    ")
    return content[:opening] + added + content[opening:]


def write_launch_file(gdb: str) -> None:
    data = text.read_bytes(LAUNCH_FILE) if LAUNCH_FILE.exists() else b""
    old = text.narrow(data).decode(errors="surrogateescape")  # any code page survives
    try:
        new = _with_entry(old if old.strip() else _EMPTY, _entry(gdb))
    except ValueError as error:
        raise UserError(
            f"{LAUNCH_FILE} was left alone, since VS Code could not use it: {error}"
        ) from None
    if new != old:
        LAUNCH_FILE.parent.mkdir(exist_ok=True)
        LAUNCH_FILE.write_bytes(new.encode(errors="surrogateescape"))
