"""Reading a lab's folder, and what its handout holds. It needs no board."""

import io
import re
import shutil
import zipfile

import pytest

from vexin_tool.host.errors import UserError
from vexin_tool.lab import check, definition, edits, handout, trees

LABS = [lab.name for lab in definition.every_lab()]


def edited(tmp_path, edit, content):
    (tmp_path / "x.edit").write_text(edit)
    return edits.apply(edits.read(tmp_path / "x.edit"), {"f": content})["f"]


def test_an_edit_finds_its_place_whatever_the_spacing(tmp_path):
    content = b"a\n  b  c\n\nd\ne\n"
    assert edited(tmp_path, "@ f\n b c\n-d\n+x\n", content) == b"a\n  b  c\n\nx\ne\n"
    assert edited(tmp_path, "@ f\n+x\n a\n", content) == b"x\n" + content


@pytest.mark.parametrize(
    "edit, words",
    [
        (
            "@ f\n-z\n",
            "x.edit:1: the lines to change must occur once in f, but occur 0",
        ),
        ("@ f\n-a\n", "occur 2 times"),
        ("@ g\n-a\n", "there is no file g"),
        ("@ f\nb\n", "x.edit:2: expected"),
        ("version: 2\n@ f\n-b\n", "version 1 only"),
    ],
)
def test_a_bad_edit_is_explained(tmp_path, edit, words):
    with pytest.raises(UserError, match=re.escape(words)):
        edited(tmp_path, edit, b"a\nb\na\n")


@pytest.mark.parametrize(
    "file, old, new, words",
    [
        ("lab.ini", "version = 2", "version = 3", "1` and 2 only"),
        ("lab.ini", "title =", "titel =", "no such key: titel"),
        ("lab.ini", "proc/census.c", "../census.c", "is no path of a source"),
        ("lab.ini", "proc/census.c", "proc/other.c", "neither in the kernel nor"),
        ("lab.ini", "[lab]", "", "no section headers"),
        ("tests.c", "sleepers, 40", "sleepers, 4.5", "tests.c:6: write TEST("),
        ("tests.c", "TEST(sleepers", "TEST(null_process", "already in use"),
    ],
)
def test_a_bad_lab_is_explained(tmp_path, file, old, new, words):
    handout.new_lab(tmp_path / "mine")
    path = tmp_path / "mine" / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(UserError, match=re.escape(words)):
        trees.start(definition.load(tmp_path / "mine"))


@pytest.mark.parametrize("name", LABS)
def test_a_lab_is_complete_and_its_edits_still_apply(name):
    lab = definition.find(name)
    trials = [trial.name for trial in check.trials(lab)]
    assert lab.points == 100
    assert sum(trial.startswith("wrong/") for trial in trials) >= 8


@pytest.mark.parametrize(
    "name, secrets",
    [
        ("shell", ["queue_named", "parse_queue"]),
        ("stack", ["follow_links", "take_detour"]),
        ("ctxsw", ["first->lr = on_return", "push    {r0-r12, lr}"]),
        ("memory", ["take_first_fit", "take_last_fit", "end_before"]),
        ("create", ["find_free_slot", "frame->lr = (uintptr)on_return"]),
        ("kill", ["orphan_children"]),
        ("waitchild", ["child_has_ended"]),
        ("fork", ["repair_chain"]),
        ("reclaim", ["deed_make"]),
        ("sched", ["grow_older", "ready_key"]),
        ("messages", ["first_sender", "run_callbacks"]),
        ("locks", ["update_chain", "abandon_locks"]),
        ("syscall", ["lies_within", "rest_of_page", "copy_arguments_in", "device_of"]),
        ("paging", ["frame_unshare(shared)", "hand = (hand + 1)"]),
    ],
)
def test_the_solution_stays_at_home_and_the_hidden_test_with_the_grader(name, secrets):
    lab = definition.find(name)
    student = b"".join(handout.unpacked_tree(lab).values()).decode("latin-1")
    with zipfile.ZipFile(io.BytesIO(handout.bundle(lab))) as bundle:
        grader = b"".join(map(bundle.read, bundle.namelist())).decode("latin-1")
    solution = b"".join(trees.solution(lab).values()).decode("latin-1")
    for secret in secrets:
        assert secret in solution
        assert secret not in student
        assert secret not in grader
    hidden = f"TEST({lab.tests[-1].name},"
    assert hidden in grader
    assert hidden not in student


def test_a_handout_is_refused_if_some_other_file_quotes_the_solution(tmp_path):
    handout.new_lab(tmp_path / "mine")
    shutil.copy(tmp_path / "mine/solution/proc/census.c", tmp_path / "mine/model.h")
    with pytest.raises(
        UserError, match="labs/mine/model.h holds lines of the solution"
    ):
        handout.student_tree(definition.load(tmp_path / "mine"))


@pytest.mark.parametrize("name", LABS)
def test_a_handout_shows_little_but_the_lab(name):
    lab = definition.find(name)
    tree = handout.student_tree(lab)
    assert {*lab.files, "README.md", "include/xinu.h"} <= tree.keys()
    assert not [path for path in tree if path.endswith(".py") or "checks/" in path]
    assert ("docs/heap.md" in tree) == (name == "heap")
    for path in re.findall(r"`(\w+/[\w/]+\.(?:[chS]|md))`", tree["README.md"].decode()):
        assert path in tree
    for page in (tree[path].decode() for path in tree if re.match(r"docs/.*md", path)):
        for target in re.findall(r"\]\(([^):#]+)[^):]*\)", page):
            assert f"docs/{target}" in tree
    with zipfile.ZipFile(io.BytesIO(tree[".vexin.zip"])) as packed:
        assert not re.search("tools/(lint|line_cov|bench)", " ".join(packed.namelist()))
