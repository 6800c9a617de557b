"""Reports and gdb, with saved frames that are right but unlike ours."""

import re
import shlex
import shutil

import pytest
from debugging import functions, session
from support import ROOT, skip_without_sandbox, vexin

LAYOUTS = ROOT / "labs/ctxsw/right"
SLOW = pytest.mark.long
STUCK = """#include <xinu.h>
void inner(sid32 s) { wait(s); }
void outer(sid32 s) { inner(s); }
void inspect(void) {}
void spin(void) { for (;;) continue; }
void main(void) {
    pid32 gone = create(outer, 1024, 30, "gone", 1, semcreate(0));
    resume(gone); kill(gone);
    for (int i = 0; i < NPROC - 3; i++) kill(create(spin, 1024, 5, "filler", 0));
    create(outer, 1024, 30, "new", 1, 0);
    resume(create(outer, 1024, 30, "waiter", 1, semcreate(0)));
    pid32 spinner = create(spin, 1024, 10, "spinner", 0);
    resume(spinner); sleepms(3); inspect(); kill(spinner);
}"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "prog.c").write_text(STUCK)
    return tmp_path


def kernel(layout, folder):
    """A solution to the ctxsw lab. One of them adds a field to today's process.h."""
    if layout != "in-the-table":
        return LAYOUTS / layout
    copy = shutil.copytree(ROOT / "tests/debug/in_the_table", folder / layout)
    header = (ROOT / "include/process.h").read_text()
    field = "char *prstkptr;"
    assert header.count(field) == 1
    (copy / "process.h").write_text(header.replace(field, f"{field} uint32 prregs[9];"))
    return copy


@SLOW
def test_the_lab_accepts_registers_in_the_process_table(folder):
    skip_without_sandbox()
    done = vexin("lab", "grade", "ctxsw", kernel("in-the-table", folder))
    assert "Score: 100/100" in done.stdout, done.stdout + done.stderr


@SLOW
@pytest.mark.parametrize(
    "layout, option",
    [
        ("small-frame", "--strict"),
        ("small-frame", "--fast"),
        ("roomy", "--trace=out.html"),
        ("in-the-table", "--strict"),
    ],
)
def test_a_report_finds_where_a_process_stopped(folder, layout, option):
    done = vexin(
        "run", "prog.c", "--kernel", kernel(layout, folder), option, cwd=folder
    )
    assert done.returncode == 3, done.stderr
    assert not re.search(r"fault|warning|damaged|#\d+ \?", done.stderr), done.stderr
    assert re.search(r'"new" .* never resumed\n(?! +#)', done.stderr), done.stderr
    found = re.findall(r"#\d+ (?:perhaps )?(\w+)", done.stderr)
    assert option == "--fast" or found[:3] == ["wait", "inner", "outer"], done.stderr


@pytest.mark.parametrize(
    "layout",
    ["small-frame", *(pytest.param(n, marks=SLOW) for n in ("roomy", "in-the-table"))],
)
def test_gdb_shows_another_layout_and_accuses_nothing(folder, layout):
    said = session(
        f"prog.c --kernel {shlex.quote(str(kernel(layout, folder)))}",
        *("break inspect", "continue", "xinu check", "xinu bt waiter"),
        *("xinu bt spinner", "xinu bt new", "xinu frame waiter", "xinu frame new"),
        cwd=folder,
    )[3:]
    assert said[0].startswith("OK")
    assert functions(said[1])[:4] == ["resched", "wait", "inner", "outer"]
    assert re.search(r"(?s)<interrupt>.* spin ", said[2])
    assert "it has not started" in said[3]
    assert "resched+" in said[4] and "STACKMAGIC" in said[5]
    assert "WRONG" not in "".join(said)


@SLOW
def test_gdb_steps_into_a_new_process_whose_lr_is_left_over(folder):
    said = session(
        f"prog.c --kernel {shlex.quote(str(LAYOUTS / 'small-frame'))}",
        *("xinu break-switch gone", "continue", "stepi 6", "xinu frame 1"),
        cwd=folder,
    )
    assert "starter ()" in said[3] and "resched+" in said[4]


def test_gdb_knows_a_redirected_frame_from_a_first_one(folder):
    redirect = "((struct switch_frame *)proctab[3].prstkptr)->pc = (uintptr)spin;"
    program = STUCK.replace("inspect();", f"{redirect} inspect();")
    (folder / "prog.c").write_text(f"#include <arch/frame.h>\n{program}")
    said = session(
        "prog.c",
        *("break inspect", "continue", "xinu check", "xinu frame 3", "xinu bt 3"),
        cwd=folder,
    )[3:]
    assert said[0].startswith("OK")
    assert "redirected to: spin" in said[1] and "WRONG" not in said[1]
    assert functions(said[2])[:3] == ["spin", "resched", "wait"]
