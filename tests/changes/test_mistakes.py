"""A mistake in a changed kernel is named, at the place where it was made."""

import pytest
from support import DONE, ROOT, run_source, vexin

PROGRAM = """#include <xinu.h>
void worker(sid32 sem) { recvtime(50); wait(sem); }
void main(void) {
    sid32 sem = semcreate(0);
    pid32 pid = create(worker, 2048, 30, "worker", 1, sem);
    resume(pid); send(pid, 1); signal(sem); yield(); sleepms(20);
}"""


def edited(folder, path, old, new):
    source = (ROOT / path).read_text()
    assert old in source
    name = path.rpartition("/")[2]
    (folder / name).write_text(source.replace(old, new))
    return "--kernel", name


@pytest.mark.long
@pytest.mark.parametrize(
    "path, old, new, said",
    [
        ("proc/send.c", "unsleep(pid)", "", "while it is still on the sleep queue"),
        ("proc/ready.c", "pid, readylist", "pid, 0", "0, which is not a queue"),
        ("proc/ready.c", "insert(pid", "insert(-1", "-1, which is not a process"),
        ("proc/kill.c", "->prstklen", "->prstksize", "a foreign pointer"),
        ("mm/getstk.c", "memlist.mlength -= size", "", "If you changed getmem, getstk"),
        ("proc/create.c", "= STACKMAGIC", "= 0", "create did not put STACKMAGIC"),
        ("proc/resched.c", "Defer.ndefers > 0", "0", "switched while rescheduling"),
        (
            "proc/resched.c",
            "&old->prstkptr, &new->prstkptr",
            "&new->prstkptr, &old->prstkptr",
            "the wrong way around",
        ),
        (
            "proc/resched.c",
            "preempt = QUANTUM",
            "preempt = 100 / (currpid - 2)",
            '"Main process" (pid 1): division by zero',
        ),
    ],
)
def test_the_report_has_the_cause_and_the_file(tmp_path, path, old, new, said):
    words = edited(tmp_path, path, old, new)
    reports = run_source(tmp_path, PROGRAM, *words).stderr
    assert said in reports
    assert f"({words[1]}:" in reports or words[1] in ("create.c", "getstk.c")
    assert "outside its stack" not in reports


@pytest.mark.long
@pytest.mark.parametrize("build", [(), ("--fast",)])
def test_a_kill_that_always_faults_ends_the_run(tmp_path, build):
    (tmp_path / "kill.c").write_text(
        "#include <xinu.h>\n"
        "syscall kill(pid32 pid) { disable(); return *(volatile int32 *)NULL; }"
    )
    done = run_source(tmp_path, PROGRAM, "--kernel", "kill.c", *build)
    assert done.returncode == 1
    assert done.stderr.count("vexin: ") <= 3 and "cannot go on" in done.stderr
    assert "kill.c:2" in done.stderr


@pytest.mark.long
@pytest.mark.parametrize(
    "path, old, new, said",
    [
        ("include/process.h", "uint32 prstksize;", "", "needs: prstksize. Start from"),
        (
            "include/memory.h",
            "syscall freestk(void *base, uint32 nbytes);",
            "#define freestk(p, n) freemem((char *)(p) + 4 - roundmb(n), n)",
            "needs: freestk",
        ),
        (
            "include/prototypes.h",
            "#include <memory.h>",
            "#include <memory.h>\nsyscall freemem(char *, uint32);",
            "declares freemem, which another",
        ),
    ],
)
def test_a_header_that_the_kernel_cannot_use_gets_one_line(
    tmp_path, path, old, new, said
):
    done = run_source(tmp_path, PROGRAM, *edited(tmp_path, path, old, new))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert said in done.stderr


def test_the_shell_goes_on_when_kill_tells_the_parent_first(tmp_path):
    words = ("--kernel", ROOT / "tests/changes/book")
    done = vexin("run", *words, cwd=tmp_path, stdin="echo one\necho two\nexit\n")
    assert done.stdout.endswith("two\nxsh $ exit\n" + DONE)


@pytest.mark.long
@pytest.mark.parametrize(
    "files, said",
    [
        (
            {"a.c": "static int made;\nint *f(void) { return &made; }"}
            | {"b.c": "/* made */\nextern int made;\nint g(void) { return made; }"},
            "no file defines made, which is used in k/b.c:2. The one in k/a.c is",
        ),
        (
            {"commands.def": 'COMMAND(ps, "", "")\nCOMMAND(mine, "", "")'},
            "commands.def:2 lists mine, but no file defines xsh_mine",
        ),
        (
            {"clock.h": (ROOT / "include/clock.h").read_text() + "uint32 ticks = 0;"},
            " defines ticks, and so each file that includes it has one",
        ),
    ],
    ids=["static", "command", "header"],
)
def test_a_name_with_no_definition_or_many_is_traced_to_its_line(tmp_path, files, said):
    (tmp_path / "k").mkdir()
    for name, content in files.items():
        (tmp_path / "k" / name).write_text(content + "\n")
    done = vexin("build", "--kernel", "k", "-o", "xinu.elf", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert said in done.stderr
