"""A session of `vexin debug`, and reading what gdb said in it."""

import re
import shlex
import subprocess

from support import PATIENCE, ROOT, VEXIN

PROGRAMS = ROOT / "tests/debug"


def line_of(program, text):
    lines = (PROGRAMS / program).read_text().splitlines()
    return f"{program}:{1 + [text in line for line in lines].index(True)}"


def session(words, *commands, cwd=PROGRAMS, command=VEXIN):
    """What gdb said before the first command, and then what it said to each."""
    script = [w for each in commands for w in ("-ex", "echo @@@\\n", "-ex", each)]
    done = subprocess.run(
        [*command, "debug", *shlex.split(words), "--", "-nx", "-batch", *script],
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=PATIENCE,
    )
    for trouble in ("Traceback", "Python Exception", "corrupt stack", "Broken pipe"):
        assert trouble not in done.stdout, done.stdout
    return done.stdout.split("@@@\n")


def functions(backtrace):
    return re.findall(r"(?m)^#\d+ +(?:0x\w+ in )?(\S+) \(", backtrace)


def value(printed):
    return re.search(r"\$\d+ = (.*)", printed)[1]
