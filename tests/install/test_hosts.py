"""`vexin doctor`, and the fallbacks for other hosts, each with a stand-in."""

import os
import platform
import re
import shutil
import subprocess
import sys

import pytest
from support import DONE, ROOT, path_without, stand_ins, tool, vexin, why_no_sandbox
from vexin_tool import cli
from vexin_tool.build import store
from vexin_tool.commands import doctor
from vexin_tool.host import system, toolchain
from vexin_tool.run import board, options

NO_PYTHON = (
    'case "$*" in *python*) echo "Python scripting is not supported in this copy of '
    'GDB." >&2; exit 1 ;; esac; echo GNU gdb'
)
BY_APPARMOR = "bwrap: loopback: Failed RTM_NEWADDR: Operation not permitted"
NO_NAMESPACES = "bwrap: No permissions to create new namespace"


def refusing(message):
    return f'[ "$1" = --version ] && echo 1.0 && exit; echo "{message}" >&2; exit 1'


@pytest.fixture
def examine(monkeypatch, capsys):
    """The doctor's status and output for one group, without the slow look at pytest."""

    def run(group, path):
        monkeypatch.setenv("PATH", path)
        monkeypatch.setattr(sys, "argv", ["vexin", "doctor"])
        monkeypatch.setattr(cli.signal, "signal", lambda *_: None)
        monkeypatch.setattr(doctor, "_PURPOSES", {"run": "", group: ""})
        needs = [need for need in system.needs() if "py:" not in need.probe]
        monkeypatch.setattr(system, "needs", lambda: needs)
        toolchain.require.cache_clear()
        return cli.main(), capsys.readouterr().out

    yield run
    toolchain.require.cache_clear()


@pytest.mark.long
def test_doctor_tries_each_thing():
    done = vexin("doctor")
    assert done.returncode == 0, done.stdout
    for trial in ("compile", "boot", "debug", "sandbox")[: 4 - bool(why_no_sandbox())]:
        assert re.search(f"(?m)^  ok +{trial} ", done.stdout), done.stdout


@pytest.mark.long
def test_doctor_does_not_blame_the_host_for_an_unfinished_lab(tmp_path):
    assert vexin("lab", "handout", "create", tmp_path).returncode == 0
    command = [sys.executable, tmp_path / "tools/vexin", "doctor"]
    assert "until the lab is finished" in subprocess.check_output(command, text=True)


def test_doctor_and_run_say_which_tool_is_missing(tmp_path):
    stand_ins(tmp_path, pacman=":")
    done = vexin("doctor", env={"PATH": str(tmp_path)})
    assert done.returncode == 2
    assert re.search("MISSING +qemu-system-arm", done.stdout)
    assert re.search("untried +boot", done.stdout)
    assert "sudo pacman -S arm-none-eabi-gcc arm-none-eabi-binutils qemu" in done.stdout
    run = vexin("run", env={"PATH": str(tmp_path)})
    assert run.returncode == 2
    assert "qemu-system-arm is not installed" in run.stderr


@pytest.mark.parametrize(
    "name, trial, cause",
    [
        ("qemu-system-arm", "boot", "unsupported machine type"),
        ("arm-none-eabi-ld", "compile", "unrecognised emulation mode"),
    ],
)
def test_doctor_is_not_fooled_by_a_version(tmp_path, examine, name, trial, cause):
    status, said = examine("run", stand_ins(tmp_path, **{name: refusing(cause)}))
    assert status == 2
    assert re.search(
        f"(?s)FAILED +{trial} .*{cause}.*in place of .*{tmp_path}/{name}", said
    )


def test_a_gdb_without_python_is_named_or_passed_over(tmp_path, examine):
    real = tool(*toolchain.GDB.split("|"))
    folder = tmp_path / "bin"
    path = path_without(folder, "gdb", "arm-none-eabi-gdb", "apt-get", "dnf", "pacman")
    (folder / "brew").unlink(missing_ok=True)
    stand_ins(folder, arm_none_eabi_gdb=NO_PYTHON, brew=":")
    status, said = examine("run", path)
    assert status == 2 and re.search("FAILED +debug .*cannot run Python", said)
    assert "brew install arm-none-eabi-gdb" in said
    words = ("debug", ROOT / "tests/debug/overrun.c", "--", "-nx", "-batch")
    refused = vexin(*words)
    assert refused.returncode == 2 and "scripting is not supported" in refused.stderr

    stand_ins(folder, arm_none_eabi_gdb_py=f'exec {real} "$@"')
    assert "main () at" in vexin(*words).stdout


@pytest.mark.parametrize(
    "host, release, refusal, remedy",
    [
        ("Linux", "6.8.0-generic", BY_APPARMOR, "apparmor-profiles"),
        ("Linux", "4.4.0-19041-Microsoft", NO_NAMESPACES, "wsl --set-version"),
        ("Linux", "container", NO_NAMESPACES, "grade outside it"),
        ("Darwin", "24.0.0", None, "macOS has no bubblewrap"),
    ],
)
def test_doctor_has_each_hosts_remedy_for_the_sandbox(
    tmp_path, monkeypatch, examine, host, release, refusal, remedy
):
    monkeypatch.setattr(platform, "system", lambda: host)
    monkeypatch.setattr(platform, "release", lambda: release)
    monkeypatch.setattr(system, "is_container", lambda: release == "container")
    monkeypatch.setitem(doctor._TRIALS, "run", [])
    if refusal:
        path = stand_ins(tmp_path, bwrap=refusing(refusal))
    else:
        path = path_without(tmp_path, "bwrap")
    status, said = examine("test", path)
    assert status == 0, "programs can still be run"
    assert re.search(f"FAILED +sandbox .*{refusal or ''}.*\n.*{remedy}", said), said


def test_a_test_that_needs_the_sandbox_skips_and_says_why(tmp_path):
    (tmp_path / "test_it.py").write_text(
        "from support import ROOT, Sandbox, vexin\n"
        "def test_call(): Sandbox([], required=True)\n"
        "def test_command(): vexin('lab', 'grade', 'kill', ROOT)\n"
        "def test_other(): assert False\n"
    )
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-rs", "-p", "conftest", "test_it.py"],
        cwd=tmp_path,
        env=os.environ
        | {"PATH": stand_ins(tmp_path, bwrap=refusing(BY_APPARMOR))}
        | {"PYTHONPATH": str(ROOT / "tests")},
        capture_output=True,
        text=True,
    )
    assert "1 failed, 2 skipped" in done.stdout, done.stdout
    assert len(re.findall("SKIPPED .*RTM_NEWADDR", done.stdout)) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has io_uring")
def test_qemu_alone_is_denied_io_uring(tmp_path):
    ask = "import ctypes as c; c.CDLL(None, use_errno=True).syscall(425, 0, 0);"
    ask = [sys.executable, "-c", ask + "print(c.get_errno())"]
    ours = subprocess.check_output(ask)
    with options.work_folder() as work:
        with board.boot(board.Board(tmp_path, work, wrapper=tuple(ask))) as machine:
            machine.process.wait()
            assert machine.log.read_text() == "38\n"  # ENOSYS
    assert subprocess.check_output(ask) == ours


def test_stdint_has_the_widths_and_limits_of_the_standard(tmp_path):
    lines = ["#include <stdint.h>", "int main(void) { return 0; }"]
    for bits in (8, 16, 32, 64):
        for kind in ("", "_least", "_fast"):
            name, at_least = f"int{kind}{bits}", ">=" if kind == "_fast" else "=="
            facts = (
                f"sizeof({name}_t) * 8 {at_least} {bits} && ({name}_t)-1 < 0",
                f"{name.upper()}_MIN + {name.upper()}_MAX == -1",
                f"U{name.upper()}_MAX == (u{name}_t)-1",
                f"U{name.upper()}_MAX / 2 == {name.upper()}_MAX",
            )
            lines += [f'_Static_assert({fact}, "");' for fact in facts]
    lines += ["#if UINT64_C(1) << 40 < SIZE_MAX || INTPTR_MAX != INT32_MAX", "#error"]
    (tmp_path / "prog.c").write_text("\n".join([*lines, "#endif", ""]))
    for user in ([], ["--user"]):
        done = vexin("build", "prog.c", *user, cwd=tmp_path)
        assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.long
def test_a_toolchain_that_differs_in_every_known_way(tmp_path):
    """No link-time optimiser, GCC 10's messages, and a linker that adds a build id."""
    gcc, ld = (shutil.which(f"arm-none-eabi-{name}") for name in ("gcc", "ld"))
    path = stand_ins(
        tmp_path / "bin",
        arm_none_eabi_gcc=f"""case "$*" in *-flto*) exit 1 ;; esac
            said=$({gcc} "$@" 2>&1); status=$?
            [ -z "$said" ] || printf '%s\\n' "$said" |
                sed "s/; have '.*//; s/ with type '.*/ was here/"
            exit $status""",
        arm_none_eabi_gcc_nm="exit 1",
        arm_none_eabi_ld=f'exec {ld} "$@" --build-id=sha1',
    )
    how = {"cwd": tmp_path, "env": {"PATH": path}}
    (tmp_path / "prog.c").write_text(
        '#include <xinu.h>\nvoid main(void) { sleepms(5); kprintf("woke"); }'
    )
    done = vexin("run", "--fast", "prog.c", "--timeout", 20, **how)
    assert (done.stdout, done.stderr) == ("woke" + DONE, "")
    assert "heap 0x24" in vexin("run", "--fast", stdin="run hello\n", **how).stdout

    changed = ("run", "--fast", "prog.c", "--kernel", "k.c")
    start = "#include <xinu.h>\npri16 getprio(char *pid /* a, b */"
    (tmp_path / "k.c").write_text(start + ") { return 1; }")
    assert vexin(*changed, **how).stdout == "woke" + DONE
    (tmp_path / "k.c").write_text(start + ",\n int more) { return 1; }")
    refused = vexin(*changed, **how).stderr
    assert "other arguments" in refused and "; have" not in refused


def test_a_cached_file_never_changes_and_needs_no_hard_links(tmp_path, monkeypatch):
    def overtaken(path):
        store.fetch("a.o", lambda other: other.write_text("first"))
        path.write_text("second")

    def refuse(*_):
        raise PermissionError

    monkeypatch.setenv("VEXIN_CACHE", str(tmp_path))
    assert store.fetch("a.o", overtaken).read_text() == "first"
    monkeypatch.setattr(os, "link", refuse)
    assert store.fetch("b.o", lambda path: path.write_text("b")).read_text() == "b"
    assert sorted(os.listdir(tmp_path)) == ["a.o", "b.o"]


def test_modules_are_compiled_once_where_python_would_keep_none(tmp_path):
    shutil.copytree(
        ROOT / "tools", tmp_path / "tools", ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copy(ROOT / "VERSION", tmp_path)
    (tmp_path / "tools/vexin_tool/__pycache__").mkdir()  # left by an earlier run
    env = {"PYTHONDONTWRITEBYTECODE": "1", "VEXIN_CACHE": str(tmp_path / "cache")}
    command = [sys.executable, "-v", tmp_path / "tools/vexin", "run", "--help"]
    for _ in range(2):
        done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert re.search(r"code object from .*/cache/.*/cli\.[\w-]+\.pyc", done.stderr)
