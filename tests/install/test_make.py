"""The Makefile and installation, each in a tree of its own."""

import json
import os
import re
import subprocess
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import DONE, ROOT, tool, vexin, why_no_sandbox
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


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    done = vexin(command, "--help")
    assert done.returncode == 0
    assert len(done.stdout.split("\n\n")) > 2


def unpacked_dist(folder):
    sh(ROOT / "tools/install.sh", "dist", folder / f"vexin-{VERSION}.tar.gz")
    with tarfile.open(folder / f"vexin-{VERSION}.tar.gz") as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        assert not [
            name for name in packed.getnames() if re.search(r"\d/build/|pycache", name)
        ]
        packed.extractall(folder / "a café")
    return folder / "a café" / f"vexin-{VERSION}"


def test_a_clone_on_windows_or_macos_has_the_same_files(tmp_path):
    tree = unpacked_dist(tmp_path)
    git = (tool("git"), "-c", "core.autocrlf=true")
    for words in ("init -q", "add -A", "checkout-index -a --prefix=../clone/"):
        sh(*git, *words.split(), cwd=tree)
    clone = tree.with_name("clone")
    names = [path.relative_to(clone) for path in clone.rglob("*") if path.is_file()]
    assert Path("Makefile") in names
    assert [
        n for n in names if (clone / n).read_bytes() != (tree / n).read_bytes()
    ] == []
    assert len({str(name).lower() for name in names}) == len(names)


@pytest.mark.long
def test_make_rebuilds_exactly_what_changed(tmp_path):
    tree = unpacked_dist(tmp_path)

    def compiled(*words):
        said = sh("make", "-j4", *words, cwd=tree).stderr
        return [set(run.split()) for run in re.findall(r"CC +(.*)", said)]

    def edit(name, old, new):
        (tree / name).write_text((tree / name).read_text().replace(old, new))

    (batch,) = (run for run in compiled() if "proc/kill.c" in run)
    sh("make", "-q", cwd=tree)
    edit("proc/kill.c", "Ends a", "Ends any")
    assert compiled() == [batch]
    edit("proc/hold.h", "the newest first", "the latest first")
    after_header = set().union(*compiled())
    assert "proc/hold.c" in after_header and "lib/string.c" not in after_header
    assert {"proc/resched.c"} in compiled("FAST=1")
    fast_image = (tree / "build/xinu.elf").read_bytes()
    assert compiled() == []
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
            "PATH": f"{os.defpath}:{os.path.dirname(tool('qemu-system-arm'))}",
        }
        return sh(
            prefix / "bin/vexin", *words, cwd=home, env=environment, **nobody
        ).stdout

    sh(*install, cwd=tree)
    tree = tree.rename(tree.with_name("elsewhere"))
    sh("chmod", "-R", "a-w", prefix)
    assert installed("--version") == f"vexin {VERSION}\n"
    for file in (
        "man/man1/vexin.1",
        "bash-completion/completions/vexin",
        "zsh/site-functions/_vexin",
        "fish/vendor_completions.d/vexin.fish",
    ):
        assert "vscode" in (prefix / "share" / file).read_text()
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(installed, ["run"] * 2, ["hi.c"] * 2)) == {"hi" + DONE}
    assert list(home.glob("c/vexin/*.a"))
    (home / "xdone.c").write_text('void xdone(void) { kprintf("!"); halt(); }')
    assert installed("run", "hi.c", "--kernel", "xdone.c") == "hi!"
    assert "main" in installed("debug", "hi.c", "--", "-batch", "-ex", "bt")
    installed("lab", "handout", "kill", "lab")
    grade = ("lab", "grade", "kill", prefix / "share/vexin", "--json", "marks.json")
    installed(*grade, *["--allow-unsandboxed"] * bool(why_no_sandbox()))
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
