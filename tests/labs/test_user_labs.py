"""The labs in user mode: their handouts, their bundles, and the card between tests."""

import json
import os
import re
import shutil
import subprocess
import zipfile

import pytest
from support import PATIENCE, vexin

from vexin_tool.host import paths
from vexin_tool.lab import definition, folders, handout, trees

pytestmark = pytest.mark.xdist_group("labs")


def solved(name):
    lab = definition.find(name)
    solution = trees.solution(lab)
    return {path: solution[path] for path in lab.required}


def make(folder, *words, stdin=""):
    env = {k: v for k, v in os.environ.items() if not k.startswith("MAKE")}
    done = subprocess.run(
        ["make", *words],
        cwd=folder,
        env={**env, "VEXIN_CACHE": str(paths.cache())},
        input=stdin,
        capture_output=True,
        text=True,
        timeout=4 * PATIENCE,
    )
    return done.stdout + done.stderr


def test_the_paging_handout_has_no_page_of_the_manual_with_a_policy():
    tree = handout.unpacked_tree(definition.find("paging"))
    policies = [p for p in tree if b"replacement_policy replacement_p" in tree[p]]
    assert sorted(policies) == [
        "labs/paging/skeleton/vm/paged/replacement.c.start",
        "vm/paged/replacement.c",
        "vm/paged/replacement.h",
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    "name, command, printed, shown",
    [
        (
            "syscall",
            "run names",
            "1 Main process(?s:.*)into the kernel's memory: -1",
            r"(?s)svc\s+0x0*20.*#0 +image_reach.* user_call.*\$1 = 0x2bff",
        ),
        (
            "paging",
            "run hog 200 1\nvmstat",
            r"(?s)kept its 200K.* [1-9]\d* from swap.*replacement +clock",
            r"(?s)sharers = 3.*New value = 2.* page_fault.*\$2 = .sharers = 1",
        ),
    ],
    ids=["syscall", "paging"],
)
def test_a_student_follows_the_handout(name, command, printed, shown, tmp_path):
    tree = tmp_path / name
    assert vexin("lab", "handout", name, tree).returncode == 0
    folders.write(solved(name), tree)
    assert "Score: 90/90" in make(tree, "grade")
    assert re.search(printed, make(tree, "run", stdin=f"{command}\n"))

    readme = (tree / "README.md").read_text()
    words = re.findall(r"(?m)^\$ make (debug .*)", readme)[0].split()
    script = "".join(re.findall(r"(?m)^\(gdb\) (.*\n)", readme))
    session = make(tree, *words, stdin=script)
    assert re.search(shown, session), session


@pytest.mark.long
def test_the_bundle_grades_a_lab_in_user_mode(tmp_path):
    name = "syscall"  # it has a user program, and a file of the user's library
    assert vexin("lab", "bundle", name, cwd=tmp_path).returncode == 0
    with zipfile.ZipFile(tmp_path / f"{name}-autograder.zip") as bundle:
        bundle.extractall(tmp_path / "source")
    (tmp_path / "source/cache").symlink_to(paths.cache())
    shutil.copy(tmp_path / "source/run_autograder", tmp_path)
    flat = {os.path.basename(path): text for path, text in solved(name).items()}
    folders.write(flat, tmp_path / "submission")
    subprocess.run(["sh", tmp_path / "run_autograder"], check=True, cwd="/")
    assert json.loads((tmp_path / "results/results.json").read_text())["score"] == 100


CARD_TEST = """
TEST(card_%d, 15, "a", "b")
{
    static uint32 block[1024];

    CHECK(open(SDCARD, "", "") != SYSERR && read(SDCARD, block, 3) != SYSERR, "unread");
    CHECK(block[0] == 0, "an earlier test's bytes are on the card");
    block[0] = 7;
    CHECK(write(SDCARD, block, 3) != SYSERR, "unwritten");
}
"""


@pytest.mark.long
def test_each_test_gets_a_blank_card(tmp_path):
    lab = tmp_path / "census"
    handout.new_lab(lab)
    with (lab / "lab.ini").open("a") as manifest:
        manifest.write("user = yes\n")
    (lab / "hidden.c").write_text(
        '#include "labs/harness/lab.h"\n' + CARD_TEST % 1 + CARD_TEST % 2
    )
    done = vexin("lab", "grade", lab, lab / "solution", "--jobs", 1)
    assert "Score: 100/100" in done.stdout, done.stdout + done.stderr
