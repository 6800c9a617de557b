"""How `vexin debug` starts, shares the terminal, and ends."""

import os
import re
import select
import shlex
import subprocess
from pathlib import Path

import pytest
from debugging import PROGRAMS, functions, session
from support import PATIENCE, VEXIN, Terminal, path_without, vexin


def test_gdb_and_the_console_share_a_terminal():
    with Terminal([*VEXIN, "debug", "--", "-nx", "-iex", "set style enabled off"]) as t:
        t.expect("(gdb) ")
        t.type("continue\n")
        t.expect("xsh $ ")
        t.type("echo one   two\n")
        t.expect("\none two\n")
        t.type("\x03")
        t.expect("(gdb) ")
        t.type("xinu ps\n")
        assert re.search(r" 0 +prnull", t.expect("(gdb) "))
        t.type("quit\n")
        assert t.status() == 0 and t.is_restored()


@pytest.mark.parametrize("encoding, newline", [("utf-16", "\r\n"), ("ascii", "\r")])
def test_source_is_listed_however_it_was_saved(tmp_path, encoding, newline):
    lines = ["int n;", "int main(void) {", "    n = 5;", "}", ""]
    (tmp_path / "a b.c").write_bytes(newline.join(lines).encode(encoding))
    assert "3\t    n = 5;\n" in session("'a b.c'", cwd=tmp_path)[0]


def test_input_comes_from_a_file(tmp_path):
    (tmp_path / "typed").write_text("echo one   two\nexit\n")
    assert "\none two\n" in "".join(session("--input typed", "continue", cwd=tmp_path))


@pytest.fixture
def waiting(tmp_path):
    """`vexin debug --wait`, and the line that it printed."""
    words = ["debug", PROGRAMS / "overrun.c", "--wait", "--link", "board"]
    with subprocess.Popen(
        [*VEXIN, *words],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert "waiting for gdb" in process.stderr.readline()
            yield process, shlex.split(process.stderr.readline())
        finally:
            process.kill()


def test_wait_prints_the_line_that_attaches(waiting, tmp_path):
    process, line = waiting
    script = ["-nx", "-batch", "-ex", "bt"]
    said = subprocess.check_output([*line, *script], text=True, timeout=PATIENCE)
    assert functions(said) == ["main", "userret"]
    assert process.wait(PATIENCE) == 0 and not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "pidfd_open"), reason="this host has no pidfd_open")
@pytest.mark.parametrize("lacking", [(), ("setpriv",)], ids=["linux", "macos"])
def test_both_programs_end_when_vexin_is_killed(tmp_path, lacking):
    path = path_without(tmp_path / "bin", *lacking)
    with subprocess.Popen(
        [*VEXIN, "debug", PROGRAMS / "overrun.c", "--", "-nx"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(tmp_path), "PATH": path},
    ) as process:
        while "main () at" not in (line := process.stdout.readline()):
            assert line
        lists = Path(f"/proc/{process.pid}/task").glob("*/children")
        pids = " ".join(each.read_text() for each in lists).split()
        children = [os.pidfd_open(int(pid)) for pid in pids]
        process.kill()
        process.wait()
        assert len(children) == 2
        for child in children:
            assert select.select([child], [], [], PATIENCE)[0]
            os.close(child)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--timeout 5", "add --record"),
        ("--vscode --record", "neither --link nor --record"),
        ("--link here", "add --wait"),
        ("--wait --link states.c", "it exists"),
        ("--record --clock real", "needs counted time"),
        ("--seed 1 --clock real", "needs counted time"),
        ("--input missing", "missing: No such file"),
        ("missing.c -- -batch", "cannot read missing.c"),
    ],
)
def test_wrong_usage_names_its_cause(words, cause):
    done = vexin("debug", *words.split(), cwd=PROGRAMS)
    assert done.returncode == 2 and cause in done.stderr
