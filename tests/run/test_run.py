"""`vexin run`, `build` and `doctor`, as a user meets them."""

import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import DONE, PATIENCE, ROOT, VEXIN, Terminal, run_source, vexin

HELLO = '#include <xinu.h>\n/* café */\nvoid main(void) {\n  kprintf("hi\\n");\n}\n'
SPIN = '#include <xinu.h>\nvoid main(void) { kprintf("spinning\\n"); for (;;); }\n'
COPY = """#include <xinu.h>
void main(void) {
    control(CONSOLE, TC_NOECHO, 0, 0);
    for (int c; (c = getchar()) != EOF;) putchar(c);
}
"""


def test_standard_output_is_the_console_and_nothing_else(tmp_path, fast):
    done = run_source(tmp_path, HELLO, *["--fast"] * fast)
    assert (done.returncode, done.stdout, done.stderr) == (0, "hi\n" + DONE, "")


@pytest.mark.parametrize("name", ["old_style", "busy_wait", "own_names"])
def test_programs_as_people_write_them_run_unchanged(name):
    source = ROOT / f"tests/run/textbook/{name}.c"
    done = vexin("run", source)
    assert done.stdout == source.with_suffix(".out").read_text() + DONE, done.stderr
    assert done.returncode == 0


@pytest.mark.parametrize(
    "encoding, newline",
    [
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("latin-1", "\r"),
    ],
)
def test_any_encoding_builds_and_errors_name_the_users_line(
    tmp_path, encoding, newline
):
    folder = tmp_path / 'Zoë\'s "lab", 1'
    folder.mkdir()

    def save(name, content):
        (folder / name).write_bytes(content.replace("\n", newline).encode(encoding))
        return folder / name

    save("own.h", "/* été */\n#define NOWHERE ((int *)0)\n")
    source = '#include "own.h"\n' + HELLO.replace("}", "  *NOWHERE = 1;\n}")
    done = vexin("run", save("mon café.c", source), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "hi\n" + DONE)
    assert f"main ({folder.name}/mon café.c:6)" in done.stderr

    done = vexin("run", save("mon café.c", HELLO.replace('");', '", oops);')))
    assert (done.returncode, done.stdout) == (2, "")
    assert re.search(r"mon café.c:4:\d+: error: 'oops' undeclared", done.stderr)


def test_several_files_share_their_names(tmp_path):
    (tmp_path / "b.c").write_text("int shared; int twice(void) { return 2 * shared; }")
    main = 'int shared; void main() { shared = 21; kprintf("%d", twice()); }'
    assert run_source(tmp_path, main).returncode == 2
    assert vexin("run", "prog.c", "b.c", cwd=tmp_path).stdout == "42" + DONE


@pytest.mark.parametrize(
    "words, complaint",
    [
        (["missing.c"], "cannot read missing.c"),
        (["."], "cannot read ."),
        (["binary.c"], "not a C source file"),
        (["empty.c"], "no function named main"),
        (["--set", "NPROCS=5"], "did you mean NPROC?"),
        (["--set", "NPROC=1"], "from 2 to 10000"),
        (["--set", "NPROC=5;"], "give a number"),
        (["--set", "NPROC"], "NAME=VALUE"),
        (["--mem", "8M"], "16M to 256M"),
        (["--mem", "lots"], "16M to 256M"),
        (["--timeout", "nan"], "seconds above 0"),
        (["--clock", "fast"], "invalid choice"),
        (["--fast", "--leaks"], "needs the checked build"),
    ],
)
def test_wrong_usage_is_status_2_with_its_cause(tmp_path, words, complaint):
    (tmp_path / "binary.c").write_bytes(bytes(range(256)) * 4)
    (tmp_path / "empty.c").touch()
    done = vexin("run", *words, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


@pytest.mark.long
def test_set_and_mem_reach_the_kernel(tmp_path):
    source = """#include <xinu.h>
    void main(void) {
        int n = 0;
        while (create(main, 0, 1, "x", 0) != SYSERR) n++;
        kprintf("%d %d %x", n, NPROC, maxheap);
        halt();
    }"""
    done = run_source(tmp_path, source, "--set", "NPROC=1000", "--mem", "256M")
    assert done.stdout == "998 1000 fffffff"


def test_a_program_too_large_for_the_board_is_told_so(tmp_path):
    done = run_source(tmp_path, "char big[20 << 20]; void main() {}", "--mem", "16M")
    assert done.returncode == 2
    assert "too large to fit" in done.stderr


def test_counted_runs_repeat_exactly_side_by_side_with_their_input(tmp_path):
    (tmp_path / "prog.c").write_text(
        """#include <xinu.h>
        void talk(int c) { for (int i = 0; i < 8000; i++) putc(CONSOLE, c); }
        void main(void) {
            resume(create(talk, 1024, 20, "a", 1, 'a'));
            resume(create(talk, 1024, 20, "b", 1, 'b'));
            while (getchar() != EOF) kprintf("%u", *(volatile uint32 *)0x1000005C);
        }"""
    )
    with ThreadPoolExecutor(3) as pool:
        runs = [
            pool.submit(vexin, "run", tmp_path / "prog.c", stdin="x\ny") for _ in "123"
        ]
    (output,) = {run.result().stdout for run in runs}
    assert "aba" in re.sub(r"(.)\1+", r"\1", output), "they were preempted"


@pytest.mark.long
@pytest.mark.parametrize("size", [10 << 10, 80 << 10])
def test_piped_input_loses_no_byte(tmp_path, size):
    lines = "".join(f"{n} {'x' * (n % 700)}\n" for n in range(0, 9000, 7))[:size]
    assert run_source(tmp_path, COPY, stdin=lines).stdout == lines + DONE


def test_line_input_and_the_small_library_calls(tmp_path):
    source = r"""#include <xinu.h>
    #include <ctype.h>
    #include <stdlib.h>
    void main(void) {
        char line[8] = "zzzzzzz";
        control(CONSOLE, TC_NOECHO, 0, 0);
        bzero(line, 7);
        printf("%d %s|", read(stdin, line, 7), line);
        while (fgets(line, sizeof line, stdin) != NULL) {
            line[0] = toupper(line[0]);
            fputs(line, stdout);
            printf("%ld|", atol(line));
        }
    }"""
    done = run_source(tmp_path, source, stdin="ab\n-12\r\nlonger line\nend")
    assert done.stdout == "3 ab\n|-12\n-12|Longer 0|Line\n0|End0|" + DONE


def test_raw_mode_passes_every_byte_value(tmp_path):
    source = """#include <xinu.h>
    void main(void) {
        control(CONSOLE, TC_MODER, 0, 0);
        int next = control(CONSOLE, TC_NEXTC, 0, 0);
        kprintf("%d %d ", next, control(CONSOLE, TC_ICHARS, 0, 0) > 0);
        for (int c; (c = getc(CONSOLE)) != EOF;) kprintf("%02x", c);
    }"""
    data = bytes(range(256)) + b"\xff\xff\0\r\n"
    assert run_source(tmp_path, source, stdin=data).stdout == f"0 1 {data.hex()}{DONE}"


def test_waiting_for_input_that_comes_late_is_no_deadlock(tmp_path):
    (tmp_path / "prog.c").write_text(COPY.replace("control", 'printf("?\\n"), control'))
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [*VEXIN, "run", tmp_path / "prog.c"], stdin=pipe, stdout=pipe
    ) as run:
        assert run.stdout.readline() == b"?\n"
        time.sleep(0.2)
        assert run.communicate(b"z" * 10240)[0].decode() == "z" * 10240 + DONE
    assert run.returncode == 0


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def qemu_of(pid):
    for status in Path("/proc").glob("[0-9]*/stat"):
        try:
            name, _, rest = status.read_text().rpartition(") ")
        except OSError:
            continue
        if "qemu" in name and rest.split()[1] == str(pid):
            return int(status.parent.name)
    raise AssertionError("no QEMU is running")


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(
    "way", ["\x03", "\x1c", "\x01x", "SIGTERM", "SIGHUP", "SIGKILL"]
)
@pytest.mark.long
def test_however_it_ends_no_qemu_is_left_and_the_terminal_is_restored(tmp_path, way):
    (tmp_path / "prog.c").write_text(SPIN)
    with Terminal([*VEXIN, "run", "prog.c"], cwd=tmp_path) as terminal:
        terminal.expect("spinning")
        assert not terminal.is_restored()
        qemu = qemu_of(terminal.process.pid)
        if way.startswith("SIG"):
            terminal.process.send_signal(getattr(signal, way))
        else:
            terminal.type(way)
        if way == "\x03":
            terminal.expect("main (prog.c:2)")
        assert terminal.status() not in (0, 1, 2)
        assert terminal.is_restored() or way == "SIGKILL"
    deadline = time.monotonic() + PATIENCE
    while is_running(qemu):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_image_boots_in_plain_qemu_and_reports_on_the_console(tmp_path):
    (tmp_path / "prog.c").write_text(
        "void boom() { *(int *)0 = 1; } main() { boom(); }"
    )
    assert vexin("build", "prog.c", cwd=tmp_path).returncode == 0
    manual = (ROOT / "docs/running.md").read_text().replace("\\\n", "")
    qemu = re.search("(?m)^qemu-system-arm .*", manual)[0].replace("build/", "").split()
    assert " ".join(qemu[:-1]) in " ".join(
        vexin("build", "--help").stdout.replace("\\", "").split()
    )
    with Terminal(qemu, cwd=tmp_path) as terminal:
        before = terminal.expect("All user processes have completed.")
        assert before.lstrip().startswith("vexin: fault"), "QEMU itself says nothing"
        assert re.search(r"null pointer.*\n +#0 boom \[0x.*\n +#1 main ", before)
        time.sleep(0.3)
        assert terminal.process.poll() is None
        terminal.type("\x01x")
        assert "fault" not in terminal.expect("QEMU: Terminated"), "it did not reset"
