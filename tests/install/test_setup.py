"""tools/setup.sh on pretend systems, whose commands only log that they ran."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT, stand_ins

COMPILER = ["arm-none-eabi-gcc", "arm-none-eabi-ld"]
SOME = ["python3", *COMPILER]
ALL = [*SOME, "qemu-system-arm", "gdb-multiarch"]
TOO_OLD = "exit 1"  # as an old Python answers the script's question


@pytest.fixture
def system(tmp_path):
    def run(commands, words="run", status=0, uid=0, **scripts):
        for real in ("dirname", "tr", "env"):
            (tmp_path / real).symlink_to(shutil.which(real))
        logged = {name: f'echo {name} "$@" >>{tmp_path}/log' for name in commands}
        logged |= {"python3": ":"} if "python3" in commands else {}
        stand_ins(tmp_path, **logged | {"id": f"echo {uid}"} | scripts)
        (tmp_path / "log").touch()
        done = subprocess.run(
            [ROOT / "tools/setup.sh", *words.split()],
            env={"PATH": str(tmp_path)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stderr
        return done.stderr + done.stdout, (tmp_path / "log").read_text()

    return run


def apt_cache(**versions):
    rows = [f'{name}) echo "  {name} | {v} | x" ;;' for name, v in versions.items()]
    return f"case $2 in {' '.join(rows)} esac"


@pytest.mark.parametrize("gdb", ["gdb-multiarch", "arm-none-eabi-gdb-py"])
def test_no_package_manager_is_touched_when_nothing_is_missing(system, gdb):
    assert system([*SOME, "qemu-system-arm", gdb, "apt-get"]) == ("", "")


@pytest.mark.parametrize("uid, prefix", [(0, "apt-get install"), (1000, "sudo env")])
def test_it_says_what_is_missing_and_installs_only_that(system, uid, prefix):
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
        ("brew", "brew install qemu arm-none-eabi-gdb"),
        ("apt-get", "run as root:\n    apt-get install qemu-system-arm"),
    ],
)
def test_elsewhere_it_only_prints_the_command(system, manager, advice):
    said, log = system([*SOME, manager], status=2, uid=1000)
    assert advice in said
    assert log == ""


@pytest.mark.parametrize(
    "manager, scripts, remedy",
    [
        ("apt-get", {"python3": TOO_OLD}, "Debian 12 and Ubuntu 22.04"),
        ("apt-get", {"apt_cache": apt_cache(python3="3.9.2-3")}, "Debian 12"),
        ("brew", {"python3": TOO_OLD}, "brew install python"),
    ],
)
def test_an_old_python_is_refused_before_anything_is_installed(
    system, manager, scripts, remedy
):
    said, log = system([manager], status=2, **scripts)
    assert "Python 3.10 or later" in said and remedy in said
    assert log == ""


@pytest.mark.parametrize("version", ["3.10.6-1~22.04", "3.13.5-1"])
def test_a_python_that_is_new_enough_is_installed(system, version):
    _, log = system([*ALL[1:], "apt-get"], apt_cache=apt_cache(python3=version))
    assert log.endswith("--no-install-recommends python3\n")


def test_the_command_moves_from_an_old_python_to_a_newer_one(tmp_path):
    as_old = (
        "import runpy, sys; sys.version_info = (3, 9); del sys.argv[0];"
        "runpy.run_path(sys.argv[0])"
    )
    command = [sys.executable, "-c", as_old, ROOT / "tools/vexin", "--version"]
    (tmp_path / "dirname").symlink_to(shutil.which("dirname"))
    stand_ins(tmp_path, python3=TOO_OLD, brew=":")
    how = {"env": {"PATH": str(tmp_path)}, "capture_output": True, "text": True}
    refused = subprocess.run(command, **how)
    assert refused.returncode == 2 and "brew install python" in refused.stderr
    stand_ins(tmp_path, **{"python3.13": f'exec "{sys.executable}" "$@"'})
    assert subprocess.run(command, **how).stdout.startswith("vexin ")


@pytest.mark.parametrize(
    "words, log", [("lint test", ""), ("--run mypy a.py", "mypy a.py\n")]
)
def test_homebrews_tools_need_not_be_importable(system, words, log):
    commands = "brew pytest flake8 mypy clang-format clang-tidy git".split()
    commands += ["tsc", "shellcheck"]
    assert system(commands, words, python3="[ $# = 2 ]") == ("", log)


def test_what_a_release_lacks_is_left_out(system):
    offered = apt_cache(python3="3.14.0", zsh="5.9")
    said, log = system([*ALL, "apt-get", "fish", "mandoc"], "long", apt_cache=offered)
    assert "this release has no chromium" in said
    assert log.endswith("--no-install-recommends zsh\n")


@pytest.mark.parametrize("manager", ["apt-get", "pacman"])
def test_a_missing_optional_tool_does_not_stop_a_plain_user(system, manager):
    said, log = system([*ALL, manager], "run long", uid=1000)
    assert "will be skipped" in said and "chromium" in said and log == ""


def test_the_dev_container_is_set_up_by_the_same_script(system):
    container = json.loads((ROOT / ".devcontainer/devcontainer.json").read_text())
    _, script, groups = container["postCreateCommand"].split(maxsplit=2)
    assert os.path.samefile(ROOT / script, ROOT / "tools/setup.sh")
    installed = system(["apt-get"], groups)[1].split()
    assert {"make", "git", "python3", "qemu-system-arm"} <= set(installed)
