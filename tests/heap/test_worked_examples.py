"""The traces in docs/traces/ with their pictures, and the commands of docs/heap.md."""

import re
import shlex

import pytest
from support import ROOT, vexin

TRACES = ROOT / "docs/traces"
MANUAL = (ROOT / "docs/heap.md").read_text()
COMMANDS = re.findall(r"(?m)^vexin (heap .*)$", MANUAL)


@pytest.mark.parametrize("name", sorted(path.stem for path in TRACES.glob("*.rep")))
@pytest.mark.long
def test_a_worked_example_gives_its_picture(tmp_path, name):
    _, *runs = (TRACES / f"{name}.txt").read_text().split("$ vexin ")
    assert runs and f"{name}.rep" in MANUAL
    for run in runs:
        command, _, picture = run.partition("\n")
        done = vexin(*command.split(), cwd=tmp_path)
        assert (done.returncode, done.stdout) == (0, picture)


def test_the_four_fits_choose_four_holes():
    pictures = (TRACES / "fits.txt").read_text()
    chosen = re.findall(r"--scheme (\w+)-fit.*\na X \d+ -> (\d+)", pictures)
    kilobytes = {scheme: int(offset) // 1024 for scheme, offset in chosen}
    assert kilobytes == {"first": 0, "best": 30, "next": 44, "worst": 10}


def test_a_file_of_ones_own_goes_before_an_example(tmp_path):
    (tmp_path / "buddy.rep").write_text("a mine 8\n")
    done = vexin("heap", "replay", "buddy.rep", "--scheme", "buddy", cwd=tmp_path)
    assert done.stdout == "a mine 8 -> 0\n"


@pytest.mark.long
@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_of_the_manual_runs_as_written(tmp_path, command):
    done = vexin(*shlex.split(command), cwd=tmp_path)
    assert done.returncode == 0 and done.stdout, done.stderr
