"""What was written against the first release is marked on the first release's kernel.

The inputs come from the released command itself, which editions/1.tar.xz holds.
"""

import csv
import hashlib
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import ROOT, vexin

from vexin_tool.lab import check, definition, detection, editions, folders, submission
from vexin_tool.lab import trees

pytestmark = pytest.mark.xdist_group("labs")

LABS = [lab.name for lab in definition.every_lab() if lab.edition1]


def released(*words, tool=None):
    command = [
        sys.executable,
        tool or editions.root() / "tools/vexin",
        *map(str, words),
    ]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def old(name):
    return definition.in_edition(definition.find(name), 1)


def solved(lab):
    solution = trees.solution(lab)
    return {path: solution[path] for path in lab.files}


def guessed(name, path):
    lab = definition.find(name)
    taken = submission.take(lab, path)
    return detection.Detector(lab, None).guess(taken.files, taken.signs)


def test_the_archive_is_the_one_that_was_released():
    assert hashlib.sha256(editions.ARCHIVE.read_bytes()).hexdigest() == editions.SHA256
    assert (editions.root() / "proc/links.h").exists()


@pytest.mark.parametrize("name", LABS)
def test_a_lab_keeps_its_tests_its_points_and_its_seed(name):
    lab = definition.find(name)
    assert [(t.name, t.points) for t in lab.tests] == [
        (t.name, t.points) for t in old(name).tests
    ]
    assert (lab.seed, lab.files) == (old(name).seed, old(name).files)


@pytest.mark.parametrize("name", LABS)
def test_work_that_began_from_a_handout_shows_its_edition(name, tmp_path):
    for edition, lab in ((1, old(name)), (2, definition.find(name))):
        start = trees.start(lab)
        begun = {path: start[path] + b"int mine;\n" for path in lab.required}
        forms = {"bare": begun, "tree": start | dict.fromkeys(begun, b"int mine;\n")}
        for form, files in forms.items():
            folders.write(files, tmp_path / f"{form}{edition}")
            guess = guessed(name, tmp_path / f"{form}{edition}")
            assert (guess.editions[0], guess.is_clear) == (edition, True), form


def test_work_that_shows_no_edition_is_tried_in_both(tmp_path):
    folders.write(
        {"kill.c": b"#include <xinu.h>\nint kill(int p) { return 0; }"}, tmp_path
    )
    assert guessed("kill", tmp_path) == detection.Guess((1, 2), is_clear=False)
    folders.write({detection.STAMP: b"from make submit"}, tmp_path)
    assert guessed("kill", tmp_path).editions[0] == 2


@pytest.mark.long
def test_a_class_may_mix_editions_and_one_can_be_forced(tmp_path):
    rewritten = b"".join(  # nothing of a handout is left, but it needs edition 2
        line + b" /* mine */\n"
        for line in (ROOT / "proc/kill.c").read_bytes().split(b"\n")[1:]
        if b"/*" not in line or b"*/" in line
        if not line.strip().startswith(b"*")
    )
    folders.write(solved(old("kill")), tmp_path / "old")
    folders.write({"kill.c": rewritten}, tmp_path / "new")
    table, report = tmp_path / "marks.csv", tmp_path / "marks.json"
    words = ["lab", "grade", "kill", tmp_path / "old", tmp_path / "new", "--csv", table]
    vexin(*words, "--json", report, "--feedback", tmp_path)
    rows = [(row["score"], row["edition"]) for row in csv.DictReader(table.open())]
    assert rows == [("100", "1"), ("100", "2")]
    assert [r["extra_data"]["edition"] for r in json.loads(report.read_text())] == [
        1,
        2,
    ]
    assert "edition 1" in (tmp_path / "old.txt").read_text()

    forced = vexin("lab", "grade", "kill", tmp_path / "old", "--edition", 2).stdout
    assert "edition 2" in forced and "Score: 0/100" in forced


@pytest.mark.long
def test_a_lab_of_version_1_works_as_released(tmp_path):
    lab = tmp_path / "census"
    released("lab", "new", lab)
    assert (
        vexin("lab", "check", "census", env={"VEXIN_LABS": str(tmp_path)}).returncode
        == 0
    )
    for run, name in ((released, "then"), (vexin, "now")):
        run("lab", "handout", lab, tmp_path / name)
        run("lab", "bundle", lab, "-o", tmp_path / f"{name}.zip")
    assert folders.read(tmp_path / "then") == folders.read(tmp_path / "now")
    assert (tmp_path / "then.zip").read_bytes() == (tmp_path / "now.zip").read_bytes()
    said = vexin("lab", "grade", lab, lab / "solution").stdout
    assert "edition 1" in said and "Score: 100/100" in said
    assert vexin("lab", "grade", lab, lab / "solution", "--edition", 2).returncode == 2


@pytest.mark.long
def test_a_released_lab_that_is_cut_from_the_kernel_can_still_be_copied(tmp_path):
    copy = shutil.copytree(old("waitchild").folder, tmp_path / "waitchild")
    shutil.rmtree(copy / "wrong")
    done = vexin("lab", "check", copy)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.long
@pytest.mark.parametrize("name", LABS)
def test_released_solutions_are_still_right_or_wrong(name, tmp_path):
    trials = check.trials(old(name))
    wrong = [trial for trial in trials if trial.name.startswith("wrong/")]
    trials = [trial for trial in trials if trial not in wrong[3:]]
    given = [tmp_path / trial.name.replace("/", "-") for trial in trials]
    for trial, folder in zip(trials, given):
        folders.write(trial.files, folder)
    vexin("lab", "grade", name, *given, "--csv", tmp_path / "marks.csv")
    for row in csv.DictReader((tmp_path / "marks.csv").open()):
        kind, score = row["submission"].partition("-")[0], float(row["score"])
        assert row["status"] == "graded", row
        assert (score == 100) == (kind in ("solution", "right")), row
        assert score == 0 or kind != "handout", row


@pytest.mark.long
def test_a_bundle_marks_both_editions_and_holds_neither_solution(tmp_path):
    vexin("lab", "bundle", "kill", cwd=tmp_path)
    with zipfile.ZipFile(tmp_path / "kill-autograder.zip") as bundle:
        bundle.extractall(tmp_path)
        assert not any(b"orphan_children" in bundle.read(n) for n in bundle.namelist())
    folders.write(solved(old("kill")), tmp_path / "old")
    tool = tmp_path / "vexin/tools/vexin"
    said = released("lab", "grade", "kill", tmp_path / "old", tool=tool)
    assert "edition 1" in said and "Score: 100/100" in said


@pytest.mark.long
def test_an_installation_has_edition_1(tmp_path):
    subprocess.run([ROOT / "tools/install.sh", "install", tmp_path], check=True)
    before = folders.read(tmp_path / "share")
    folders.write(solved(old("fork")), tmp_path / "old")
    env = {"PATH": os.environ["PATH"], "XDG_CACHE_HOME": str(tmp_path / "cache")}
    command = [tmp_path / "bin/vexin", "lab", "grade", "fork", tmp_path / "old"]
    said = subprocess.check_output(command, env=env, text=True)
    assert "edition 1" in said and "Score: 100/100" in said
    assert folders.read(tmp_path / "share") == before
