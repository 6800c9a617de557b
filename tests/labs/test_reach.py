"""A file that a student's header is said not to touch must compile as it did."""

import subprocess

import pytest
from support import ROOT

from vexin_tool.build.kernel import Configuration, Kernel
from vexin_tool.lab import folders
from vexin_tool.lab.reach import Reach

PROCESS_H = "include/process.h"
FIELD = (b"    pri16 prprio;", b"    int32 mine;\n    pri16 prprio;")
END = b"status ready(pid32 pid);\n"
LOCK_H = b"""#pragma once
#ifndef LOCK_H
#define LOCK_H
#include <xinu.h>
typedef int32 lid32;
#endif
"""

# Each edit, a file that it touches, and one that it leaves alone.
EDITS = {
    "a field": (FIELD, "dev/stdio.c", "mm/getmem.c"),
    "a state's number": (
        (b"PR_WAIT   6", b"PR_WAIT   9"),
        "proc/wait.c",
        "proc/send.c",
    ),
    "a type": ((b"int32 prcount", b"int16 prcount"), "proc/kill.c", "proc/wait.c"),
    "a name of ours": (
        (END, END + b"#define take_first_fit mine\n"),
        "mm/getmem.c",
        "proc/send.c",
    ),
    "a new header": ((END, END + b"#include <lock.h>\n"), None, "proc/wait.c"),
    "a header of ours": ((END, END + b"#include <ports.h>\n"), None, "proc/wait.c"),
    "a pragma": ((END, END + b"#pragma pack(1)\n"), "proc/getpid.c", None),
    "a condition": ((END, b"#endif\n#if 0\n" + END), "proc/getpid.c", None),
}


@pytest.fixture(scope="module")
def kernel():
    return Kernel(Configuration())


def touched_by(kernel, edit):
    old = kernel.content(PROCESS_H)
    assert old.count(edit[0]) == 1
    headers = {PROCESS_H: old.replace(*edit), "include/lock.h": LOCK_H}
    sources = kernel.sources()
    ours = [name for name in kernel.with_headers(sources) if name.endswith(".h")]
    reach = Reach(headers, kernel.content, ours)
    return headers, {s for s in sources if reach.touches(s, kernel.with_headers([s]))}


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_touches_what_uses_it_and_no_more(kernel, name):
    edit, user, other = EDITS[name]
    touched = touched_by(kernel, edit)[1]
    assert user in touched if user else not touched
    assert other not in touched


@pytest.mark.parametrize(
    "item",
    [
        b"int f(enum way way, int32 depth) { return proctab[0].prprio; }",
        b"extern int32 (*pick)(struct procent *entry);",
    ],
)
def test_a_declaration_does_not_taint_the_types_that_it_uses(item):
    files = {"a.h": b"struct procent { int a; } proctab[1];", "b.h": item}
    files |= {"uses.c": b"f(); pick();", "other.c": b"int32 depth;"}
    changed = {"a.h": files["a.h"].replace(b"int a;", b"int b, a;")}
    reach = Reach(changed, files.get, ["a.h", "b.h"])
    assert reach.touches("uses.c", files) and not reach.touches("other.c", files)
    assert not reach.touches("uses.c", ["a.h"])


@pytest.mark.long
def test_what_a_new_field_does_not_touch_compiles_as_before(kernel, tmp_path):
    headers, touched = touched_by(kernel, FIELD)
    folders.write(headers, tmp_path)

    def assembly(source, *first):
        command = [kernel.compiler.gcc, *first, *kernel.flags(source), "-g0", "-S"]
        command += [*kernel.include_flags(), source, "-o", "-"]
        return subprocess.check_output(command, cwd=ROOT)

    theirs = ["-iquote", tmp_path, f"-I{tmp_path}/include"]
    assert assembly("proc/wait.c", *theirs) != assembly("proc/wait.c")
    for source in set(kernel.sources()) - touched:
        if PROCESS_H in kernel.with_headers([source]):
            assert assembly(source, *theirs) == assembly(source), source
