"""The man page and the completions, each read by the program that it is for."""

import re
import shlex
import subprocess
import sys

import pytest
from support import ROOT, Terminal, tool
from vexin_tool import cli
from vexin_tool.manual import outline

# What is typed, and the only way to go on. The folder holds just `my prog.c`.
LINES = {
    "doc": "doctor",
    "lab gra": "grade",
    "lab debug kill --te": "--test",
    "run --fast --clock c": "counted",
    "run --mem 16M my": "my prog.c",
    "run --kernel my": "my prog.c",
    "heap generate ram": "ramp",
    "heap replay --scheme buddy --ma": "--map",
    "debug --vs": "--vscode",
}


def generated(kind, path):
    command = [sys.executable, "-m", "vexin_tool.manual", kind]
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(subprocess.check_output(command, cwd=ROOT / "tools"))
    return path


@pytest.mark.long
def test_the_man_page_is_valid_and_has_every_command_and_option(tmp_path):
    page = generated("man", tmp_path / "vexin.1")
    subprocess.run([tool("mandoc"), "-Tlint", "-Wwarning", page], check=True)
    shown = subprocess.check_output([tool("mandoc"), "-Tascii", page], text=True)
    parts = re.split(r"(?m)^   (vexin .*)\n", re.sub(".\b", "", shown))
    sections = dict(zip(parts[1::2], parts[2::2]))
    commands = list(outline.of(cli.parser_for(cli.COMMANDS)).walk())[1:]
    assert {"vexin run", "vexin lab grade"} <= sections.keys()
    for command in commands:
        words = [sys.executable, ROOT / "tools/vexin", *command.words[1:], "--help"]
        usual = subprocess.check_output(words, text=True)
        for option in re.findall(r"(?m)^  (?:-[^h].*?, )?(--[\w-]+)", usual):
            assert option in sections[command.name]
    assert re.search(r"\n +124 +time limit\n", sections["vexin run"])


@pytest.mark.parametrize(
    "shell",
    ["bash", *(pytest.param(s, marks=pytest.mark.long) for s in ("zsh", "fish"))],
)
def test_the_tab_key_completes(tmp_path, monkeypatch, shell):
    folder = tmp_path / "here"
    folder.mkdir()
    (folder / "my prog.c").touch()
    script = generated(shell, tmp_path / "functions/_vexin")
    show = 'printf "<%s>" "$@"; echo " END"'
    (tmp_path / "vexin").write_text(f"#!/bin/sh\n{show}\n")
    (tmp_path / "vexin").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("TERM", "dumb")
    flags, loading = {
        "bash": (["--norc"], f"source {script}"),
        "zsh": (["-f"], f"fpath+={script.parent}; autoload compinit; compinit -u -D"),
        "fish": (["--no-config"], f"source {script}"),
    }[shell]
    with Terminal([tool(shell), *flags, "-i"], cwd=folder) as terminal:
        terminal.type(f"{loading}; vexin\n")
        terminal.expect("<> END")
        for line, whole in LINES.items():
            terminal.type(f"vexin {line}\t\n")
            words = re.findall("<(.*?)=?>", terminal.expect(" END").splitlines()[-1])
            assert words == [*shlex.split(line)[:-1], whole]
