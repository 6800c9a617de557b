"""Grading a whole class: bad files, seeds, and a run that is interrupted."""

import csv
import os
import re
import signal

import pytest
from census import SOLUTION, grade, hand_in, misbehaving
from support import VEXIN, Terminal, vexin

from vexin_tool.lab import folders

pytestmark = pytest.mark.xdist_group("labs")


def test_a_class_with_bad_names_and_bad_files(lab, tmp_path):
    wrong = SOLUTION.replace("pid = 0", "pid = 1")
    names = [
        '=1+1, "Zoë"',
        "line\nbreak\x1b[2J",
        os.fsdecode(b"caf\xe9"),
        "typo",
        "two",
    ]
    sources = [SOLUTION, wrong, wrong, "int x\nint y;\n", SOLUTION]
    given = hand_in(tmp_path / "in", dict(zip(names, sources)))
    folders.write({"old/census.c": wrong.encode()}, given[-1])
    table, folder = tmp_path / "marks.csv", tmp_path / "feedback"
    done = vexin(
        *("lab", "grade", lab, *given, tmp_path / "absent"),
        *("--csv", table, "--feedback", folder),
    )
    assert done.returncode == 0
    assert list(csv.reader(table.open(newline="", encoding="utf-8"))) == [
        "submission score max_score status sleepers null_process bad_state".split()
        + ["id", "late", "submitted", "edition"],
        ['\'=1+1, "Zoë"', "100", "100", "graded", "40", "30", "30", "", "", "", "2"],
        [
            "line\\nbreak\\x1b[2J",
            "70",
            "100",
            "graded",
            "40",
            "0",
            "30",
            "",
            "",
            "",
            "2",
        ],
        ["caf\\udce9", "70", "100", "graded", "40", "0", "30", "", "", "", "2"],
        ["typo", "0", "100", "compile error", "0", "0", "0", "", "", "", "2"],
        ["two", "0", "100", "ambiguous", "0", "0", "0", "", "", "", ""],
        ["absent", "0", "100", "refused", "0", "0", "0", "", "", "", ""],
    ]
    assert "\x1b" not in done.stdout + done.stderr
    assert re.search(r"failed most.*\n +2  null_process", done.stdout)
    assert len(list(folder.iterdir())) == 6
    assert "proc/census.c:1:6: error" in (folder / "typo.txt").read_text()


@pytest.mark.long
def test_a_seed_decides_the_values_and_so_results_repeat(lab, tmp_path):
    sources = {"ann": misbehaving("return 0;")}
    first, again, other = (
        grade(lab, tmp_path, sources, "--seed", n) for n in (1, 1, 3)
    )
    assert first == again
    assert first["ann"]["extra_data"]["seed"] == 1
    assert first["ann"]["tests"][0]["output"] != other["ann"]["tests"][0]["output"]


@pytest.mark.long
def test_an_interrupted_class_resumes_but_regrades_what_changed(lab, tmp_path):
    given = hand_in(tmp_path, {f"student{n}": SOLUTION for n in range(7)})
    table = tmp_path / "marks.csv"
    table.write_text("last week's")
    words = ["lab", "grade", lab, *given, "--csv", table, "--jobs", 1]
    with Terminal([*VEXIN, *words]) as terminal:
        terminal.expect("2/7 graded")
        terminal.type("\x03")
        terminal.expect("the same command resumes")
        assert terminal.status() == 128 + signal.SIGINT
    assert table.read_text() == "last week's"

    hand_in(tmp_path, {"student0": misbehaving("return 0;")})
    assert re.search("resumed: [1-5] were graded before", vexin(*words).stderr)
    marks = [row["score"] for row in csv.DictReader(table.open())]
    assert marks == ["60"] + ["100"] * 6
