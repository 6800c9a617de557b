"""Following a page of the manual as its reader would, and comparing what is printed.

A C block is saved under the name before it, and a diff block is applied. In a console
block, what follows a prompt is typed, and `...` stands for any text.
"""

import os
import re
import shlex
import subprocess

from support import PATIENCE, ROOT

BLOCK = re.compile(r"(?ms)^(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)^```")


def add_lines(path, change):
    place, *new = change.splitlines(keepends=True)
    before, found, after = path.read_text().partition("\n" + place[1:])
    assert found, f"{path.name} has no line {place!r}"
    path.write_text(before + found + "".join(line[1:] for line in new) + after)


def as_typed(command, shown):
    """The command and its input. gdb is made to echo, as its terminal would."""
    command = command.replace("make run", "make -s --no-print-directory -C $VEXIN run")
    for line in re.findall(r"(?m)^\(gdb\) (.*)", shown):
        command += "" if " -- " in command else " -- -nx -batch"
        command += " " + shlex.join(["-ex", f"echo (gdb) {line}\\n", "-ex", line])
    return command, "".join(re.findall(r"(?m)^xsh \$ (.*\n)", shown))


def pattern(shown):
    lines = [
        r"(?:.*\n)*?"
        if line == "..."
        else re.escape(line).replace(r"\.\.\.", ".*") + "\n"
        for line in shown.splitlines()
    ]
    return r"(?:.*\n)*?" * shown.startswith("(gdb)") + "".join(lines)


def follow(page, folder):
    """Returns how many commands were run."""
    environment = {"VEXIN": str(ROOT), "PATH": f"{ROOT}/tools:{os.environ['PATH']}"}
    runs = 0
    for name, kind, body in BLOCK.findall(page):
        if kind == "c":
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(body)
        elif kind == "diff":
            add_lines(folder / name, body)
        for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", body):
            command, typed = as_typed(command, shown)
            printed = subprocess.run(
                command,
                shell=True,
                cwd=folder,
                env={**os.environ, **environment},
                input=typed,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                timeout=PATIENCE,
            ).stdout
            assert re.fullmatch(pattern(shown), printed), f"{command}\n{printed}"
            runs += 1
    return runs
