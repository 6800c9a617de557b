"""The labs that Vexin ships and a new one, on the real compiler, sandbox and board."""

import csv
import json
import re
import shutil

import pytest
from census import SOLUTION, grade, scores
from support import ROOT, vexin

from vexin_tool.lab import definition, folders, trees

pytestmark = pytest.mark.xdist_group("labs")


@pytest.mark.long
def test_a_new_lab_passes_its_check_and_a_broken_one_does_not(lab, tmp_path):
    assert vexin("lab", "check", lab).returncode == 0

    broken = shutil.copytree(lab, tmp_path / "census")
    edit = broken / "wrong/skips-the-null-process.edit"
    (broken / "wrong/harmless.edit").write_text(edit.read_text().replace("= 1", "= 00"))
    edit.write_text(edit.read_text().replace("says: Begin", "says: Finish"))
    done = vexin("lab", "check", broken)
    assert done.returncode == 1
    assert "it should lose marks in null_process" in done.stdout
    assert 'should say "Finish at entry 0"' in done.stdout


@pytest.mark.long
@pytest.mark.parametrize("name", ["memory", "create", "ctxsw", "kill"])
def test_this_repository_scores_full_marks(name, tmp_path):
    done = vexin("lab", "grade", name, ROOT, "--json", tmp_path / "r.json")
    result = json.loads((tmp_path / "r.json").read_text())
    assert "Score: 100/100" in done.stdout, done.stdout + done.stderr
    assert scores(result) == [test["max_score"] for test in result["tests"]]
    assert result["extra_data"]["seed"] == definition.find(name).seed
    assert result["extra_data"]["sandboxed"]


@pytest.mark.long
def test_the_frame_alone_earns_its_marks_and_is_explained(tmp_path):
    source = (ROOT / "arch/arm/first_frame.c").read_text()
    (tmp_path / "first_frame.c").write_text(source.replace("PTS_ON", "PTS_OFF"))
    said = " ".join(vexin("lab", "grade", "create", tmp_path).stdout.split())
    assert "proc/create.c is missing" in said
    assert (
        "0x000000D3; the I bit is set, so this process can never be preempted" in said
    )
    assert "Score: 30/100" in said


@pytest.mark.long
def test_a_test_can_give_part_of_its_points(lab, tmp_path):
    partial = shutil.copytree(lab, tmp_path / "census")
    (partial / "hidden.c").write_text(
        '#include "labs/harness/lab.h"\n'
        'TEST(some, 30, "a", "b") { lab_note("one in %d", 4); lab_score(1, 4); }\n'
    )
    result = grade(partial, tmp_path, {"ann": SOLUTION})["ann"]
    assert result["score"] == 77.5
    assert result["tests"][2]["output"] == "one in 4"
    assert result["tests"][2]["visibility"] == "after_published"


@pytest.mark.long
def test_a_changed_header_reaches_the_whole_kernel(tmp_path):
    solution = trees.solution(definition.find("waitchild"))
    header = solution["include/process.h"]
    moved = header.replace(b"    pri16 prprio;", b"    int32 mine;\n    pri16 prprio;")
    headers = {
        "moved": moved + b"extern long members; /* a name that the tests use */\n",
        "panics": header + b'#undef isbadpid\n#define isbadpid(p) (panic("mine"), 0)\n',
        "pries": header
        + b'#if __has_include("labs/waitchild/hidden.c")\n#error\n#endif\n',
    }
    for name, content in headers.items():
        folders.write(solution | {"include/process.h": content}, tmp_path / name)
    given = [tmp_path / name for name in headers]
    vexin("lab", "grade", "waitchild", *given, "--csv", tmp_path / "marks.csv")
    rows = csv.DictReader((tmp_path / "marks.csv").open())
    assert [(row["score"], row["status"]) for row in rows] == [
        (score, "graded") for score in ("100", "0", "100")
    ]


@pytest.mark.long
@pytest.mark.parametrize("name", [lab.name for lab in definition.every_lab()])
def test_lab_check(name):
    done = vexin("lab", "check", name)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.long
@pytest.mark.parametrize("name", [lab.name for lab in definition.every_lab()])
def test_a_sample_of_mutants_is_caught_or_excused(name):
    done = vexin("lab", "check", name, "--mutants", 8)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"8 mutants: [1-8] caught", done.stdout)


def test_a_wrapped_call_can_be_the_students():
    done = vexin(
        "lab", "grade", "memory", ROOT / "labs/memory/solution", "--edition", 2
    )
    assert "Score: 100/100" in done.stdout, done.stdout + done.stderr
