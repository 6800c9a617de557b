"""A student's handout, and the bundle for Gradescope."""

import json
import os
import re
import shutil
import subprocess
import zipfile

import pytest
from support import PATIENCE, ROOT, vexin

from vexin_tool.lab import definition, folders, trees

pytestmark = pytest.mark.xdist_group("labs")


def make(folder, *words, stdin=""):
    """As a student would, with none of our cache."""
    return subprocess.run(
        ["make", *words],
        cwd=folder,
        env={k: v for k, v in os.environ.items() if not re.match("VEXIN|MAKE", k)},
        input=stdin,
        capture_output=True,
        text=True,
        timeout=4 * PATIENCE,
    )


@pytest.mark.long
def test_a_student_does_a_lab_from_its_handout(tmp_path):
    tree = tmp_path / "my lab"
    assert vexin("lab", "handout", "kill", tree).returncode == 0
    assert vexin("lab", "handout", "kill", tree).returncode == 2
    assert make(tree).returncode == 0
    untouched = make(tree, "grade")
    assert untouched.returncode != 0
    assert (
        "begin in proc/kill.c" in untouched.stdout and "Score: 0/90" in untouched.stdout
    )

    shutil.copy(ROOT / "labs/kill/right/public-calls/kill.c", tree / "proc")
    assert "Score: 90/90" in make(tree, "grade").stdout
    assert "run: make grade" in (tree / ".github/workflows/grade.yml").read_text()
    assert json.loads((tree / ".devcontainer/devcontainer.json").read_text())["image"]
    assert "eol=lf" in (tree / ".gitattributes").read_text()
    assert "hello" in make(tree, "run", stdin="echo hello\nexit\n").stdout
    session = make(
        tree, "debug", "TEST=stack", stdin="break kill\ncontinue\nbt\n"
    ).stdout
    assert re.search(r"(?s)#0 +kill .*in test_stack", session), session

    assert make(tree, "submit").returncode == 0
    graded = vexin("lab", "grade", "kill", tree / "kill-submission.zip", tree)
    assert "2 with full marks" in graded.stdout


@pytest.mark.long
def test_make_grade_follows_each_change_to_a_header(tmp_path):
    tree, lab = tmp_path / "lab", definition.find("shell")
    assert vexin("lab", "handout", "shell", tree).returncode == 0
    solution = {path: trees.solution(lab)[path] for path in lab.files}
    table = solution["apps/shell/commands.def"]
    more, fewer = b'COMMAND(ps, "", "again")\n', table.replace(b"COMMAND(queues", b"//")
    for content, is_right in (table + more, True), (fewer, False), (table + more, True):
        folders.write(solution | {"apps/shell/commands.def": content}, tree)
        done = make(tree, "grade")
        assert ("Score: 90/90" in done.stdout) == is_right, done.stdout + done.stderr


@pytest.mark.long
def test_the_bundle_grades_as_gradescope_would_run_it(tmp_path):
    assert vexin("lab", "bundle", "create", cwd=tmp_path).returncode == 0
    with zipfile.ZipFile(tmp_path / "create-autograder.zip") as bundle:
        bundle.extractall(tmp_path / "source")
    shutil.copy(tmp_path / "source/run_autograder", tmp_path)
    shutil.copytree(ROOT / "labs/create/right/textbook", tmp_path / "submission")
    folders.write({"bwrap": b"#!/bin/sh\nexit 1\n"}, tmp_path / "bin")
    env = {**os.environ, "PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}"}
    for script in ("source/setup.sh", "run_autograder"):
        subprocess.run(["sh", tmp_path / script], env=env, check=True, cwd="/")

    result = json.loads((tmp_path / "results/results.json").read_text())
    assert result["score"] == sum(test["max_score"] for test in result["tests"]) == 100
    assert result["extra_data"]["seed"] == definition.find("create").seed
