"""Set-up, the Makefile and installation, each in a tree of its own."""

import json
import os
import re
import shutil
import subprocess
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import DONE, ROOT, vexin
from vexin_tool.cli import COMMANDS

VERSION = (ROOT / "VERSION").read_text().strip()
HELLO = 'void main() { kprintf("hi"); }'
CLEAN = {name: value for name, value in os.environ.items() if name != "VEXIN_CACHE"}


def sh(*command, cwd=None, status=0, env=None, **more):
    done = subprocess.run(
        command,
        cwd=cwd,
        env={**CLEAN, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        **more,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


@pytest.fixture
def system(tmp_path):
    """Runs setup.sh on a pretend system, whose commands only log that they ran."""

    def run(commands, status=0, uid=0):
        for real in ("dirname", "tr", "env"):
            (tmp_path / real).symlink_to(shutil.which(real))
        for name in [*commands, "id"]:
            body = (
                f"echo {uid}" if name == "id" else f'echo {name} "$@" >>{tmp_path}/log'
            )
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        (tmp_path / "log").touch()
        done = sh(
            ROOT / "tools/setup.sh", "run", status=status, env={"PATH": str(tmp_path)}
        )
        return done.stderr, (tmp_path / "log").read_text()

    return run


SOME = ["python3", "arm-none-eabi-gcc", "arm-none-eabi-ld"]


def test_setup_touches_no_package_manager_when_nothing_is_missing(system):
    assert system([*SOME, "qemu-system-arm", "gdb-multiarch", "apt-get"]) == ("", "")


@pytest.mark.parametrize("uid, prefix", [(0, "apt-get install"), (1000, "sudo env")])
def test_setup_says_what_is_missing_and_installs_only_that(system, uid, prefix):
    said, log = system([*SOME, "apt-get", "sudo"], uid=uid)
    assert re.fullmatch(r"vexin: installing .*: qemu-system-arm gdb-multiarch\n", said)
    assert re.search(
        f"(?m)^{prefix}.* --no-install-recommends qemu-system-arm gdb-multiarch$", log
    )


@pytest.mark.parametrize(
    "manager, advice",
    [
        ("dnf", "sudo dnf install qemu-system-arm"),
        ("pacman", "sudo pacman -S qemu-system-arm"),
        ("brew", "brew install qemu"),
        ("apt-get", "run as root:\n    apt-get install qemu-system-arm"),
    ],
)
def test_elsewhere_setup_only_prints_the_command(system, manager, advice):
    said, log = system([*SOME, manager], status=2, uid=1000)
    assert advice in said
    assert log == ""


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    done = vexin(command, "--help")
    assert done.returncode == 0
    assert len(done.stdout.split("\n\n")) > 2


def unpacked_dist(folder):
    sh(ROOT / "tools/install.sh", "dist", folder / f"vexin-{VERSION}.tar.gz")
    with tarfile.open(folder / f"vexin-{VERSION}.tar.gz") as packed:
        assert not [
            name for name in packed.getnames() if re.search(r"\d/build/|pycache", name)
        ]
        packed.extractall(folder / "a café")
    return folder / "a café" / f"vexin-{VERSION}"


@pytest.mark.long
def test_make_rebuilds_exactly_what_changed(tmp_path):
    tree = unpacked_dist(tmp_path)

    def compiled(*words):
        return set(re.findall(r"CC +(\S+)", sh("make", "-j4", *words, cwd=tree).stderr))

    def edit(name, old, new):
        (tree / name).write_text((tree / name).read_text().replace(old, new))

    assert "proc/kill.c" in compiled()
    sh("make", "-q", cwd=tree)
    edit("proc/kill.c", "Ends a", "Ends any")
    assert compiled() == {"proc/kill.c"}
    edit("proc/hold.h", "the newest first", "the latest first")
    after_header = compiled()
    assert "proc/ptclear.c" in after_header and "mm/getmem.c" not in after_header
    assert "proc/resched.c" in compiled("FAST=1")
    fast_image = (tree / "build/xinu.elf").read_bytes()
    assert compiled() == set()
    assert (tree / "build/xinu.elf").read_bytes() != fast_image

    # A new command is one file and one table line, and a deleted file is missed.
    command = tree / "apps/shell/xsh_hello.c"
    command.write_text(
        '#include <xinu.h>\nint xsh_hello() { return printf("hello!"); }'
    )
    edit(
        "apps/shell/commands.def",
        "COMMAND(help",
        'COMMAND(hello, "", "")\nCOMMAND(help',
    )
    typed = sh("sh", "-c", "echo hello | make -s run", cwd=tree)
    assert "hello!" in typed.stdout
    compiled()
    command.unlink()
    assert "xsh_hello" in sh("make", cwd=tree, status=2).stderr

    (tree / "my app's.c").write_text(HELLO)
    assert sh("make", "-s", "run", "APP=my app's.c", cwd=tree).stdout == "hi" + DONE
    sh("make", "compile_commands.json", cwd=tree)
    entries = json.loads((tree / "compile_commands.json").read_text())
    (entry,) = [entry for entry in entries if entry["file"].endswith("proc/kill.c")]
    sh(*entry["arguments"], "-o", os.devnull, cwd=entry["directory"])
    sh("make", "clean", cwd=tree)
    assert not (tree / "build").exists()


@pytest.mark.long
def test_an_installation_works_alone_read_only_and_after_an_upgrade(open_folder):
    tree = unpacked_dist(open_folder)
    home, stage = open_folder / "home", open_folder / "stage"
    install = ("make", "install", "PREFIX=/opt/my tools", f"DESTDIR={stage}")
    prefix = stage / "opt/my tools"
    home.mkdir()
    home.chmod(0o777)
    (home / "hi.c").write_text(HELLO)

    def installed(*words):
        nobody = {"user": 65534, "group": 65534} if os.geteuid() == 0 else {}
        environment = {
            "HOME": str(home),
            "XDG_CACHE_HOME": f"{home}/c",
            "PATH": os.defpath,
        }
        return sh(
            prefix / "bin/vexin", *words, cwd=home, env=environment, **nobody
        ).stdout

    sh(*install, cwd=tree)
    tree = tree.rename(tree.with_name("elsewhere"))
    sh("chmod", "-R", "a-w", prefix)
    assert installed("--version") == f"vexin {VERSION}\n"
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(installed, ["run"] * 2, ["hi.c"] * 2)) == {"hi" + DONE}
    assert list(home.glob("c/vexin/*.a"))
    (home / "xdone.c").write_text('void xdone(void) { kprintf("!"); halt(); }')
    assert installed("run", "hi.c", "--kernel", "xdone.c") == "hi!"
    assert "main" in installed("debug", "hi.c", "--", "-batch", "-ex", "bt")
    installed("lab", "handout", "kill", "lab")
    installed("lab", "grade", "kill", prefix / "share/vexin", "--json", "marks.json")
    tests = json.loads((home / "marks.json").read_text())["tests"]
    assert all(test["score"] == test["max_score"] for test in tests)

    # The same length and an older date: only the content tells the versions apart.
    source = tree / "kernel/xdone.c"
    source.write_text(source.read_text().replace("completed", "COMPLETED"))
    sh("chmod", "-R", "u+w", prefix)
    sh(*install, cwd=tree)
    os.utime(prefix / "share/vexin/kernel/xdone.c", (0, 0))
    assert "COMPLETED" in installed("run", "hi.c")
    sh("make", "uninstall", *install[2:], cwd=tree)
    assert not [path for path in stage.rglob("*") if not path.is_dir()]


@pytest.fixture
def open_folder():
    """pytest's own folders are closed to other users."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)
