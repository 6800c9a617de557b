"""User programs, as their authors meet them: the command, the shell and gdb."""

import random
import re
import struct
import subprocess

import pytest
from support import DONE, ROOT, VEXIN, Terminal, run_source, tool, vexin
from vexin_tool.build import program
from vexin_tool.build.kernel import Configuration, Kernel
from vexin_tool.host import toolchain
from vexin_tool.run import options

MISTAKES = ROOT / "tests/user/wrong/mistakes.c"


@pytest.fixture(params=["paged", "contiguous"])
def model(request):
    """The settings of test_user_memory.py, so that the two share their objects."""
    return ["--set", f"USER_MEMORY={request.param}", "--set", "USER_RAM=512K"]


def shell(lines, *words, cwd=None):
    done = vexin("run", *words, stdin="".join(f"{line}\n" for line in lines), cwd=cwd)
    answers = [part.partition("\n")[2] for part in done.stdout.split("xsh $ ")[1:-1]]
    return done, answers


def test_a_program_gets_arguments_input_and_names_of_its_own(tmp_path, model):
    source = """
        #include <limits.h>
        #include <stdint.h>
        #include <stdio.h>
        #include <user.h>
        int status, process;
        int strcmp(int only) { return only; }
        int main(int argc, char *argv[])
        {
            char line[40];
            int32_t length = read(0, line, sizeof line);
            if (argc > 1 && fork() == 0) exec(argv[0], NULL);
            if (argc > 1) wait(&status);
            printf("%d <%s> %d %d %d\\n", argc, argv[argc - 1], length, status,
                   strcmp(CHAR_BIT));
        }
    """
    words = ("--user", "--args", "one 'two é'", *model)
    done = run_source(tmp_path, source, *words, stdin="abc\n")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == "abc\n1 <prog> 0 0 8\n3 <two é> 4 0 8\n" + DONE


def test_each_mistake_is_named_with_its_line_and_ends_one_process(model):
    done = vexin("run", "--user", MISTAKES, *model[:2], cwd=MISTAKES.parent)
    assert (done.returncode, done.stdout) == (1, "17 were ended\n" + DONE)
    reports = done.stderr.split("vexin: fault in ")[1:]
    assert len(reports) == 17 and all("hint: " in each for each in reports)
    for number, line in enumerate(MISTAKES.read_text().splitlines(), 1):
        if words := re.search(r"(?:; +|^[{}] )/\* (?!this)(.*) \*/$", line):
            place = f"(mistakes.c:{number})"
            assert any(words[1] in each and place in each for each in reports), line
    assert re.search(r"stack overflow: .*\n(.*\n)*.* recurse \(mistakes.c", reports[13])
    assert re.search(r"#1 main \(mistakes.c:\d+\)\n  hint", reports[0])


def test_kernel_processes_keep_their_reports_while_a_user_runs(tmp_path):
    source = """
        #include <xinu.h>
        process peek(volatile int *address) { return *address; }
        process call(void) { __asm__("svc 5"); }
        process main(void)
        {
            pid32 user = kfork("hog", "64", "1");
            sleepms(5);
            resume(create(peek, 4096, 30, "null", 1, 0));
            resume(create(peek, 4096, 30, "syserr", 1, SYSERR));
            resume(create(peek, 4096, 30, "user", 1, 0x24000000));
            resume(create(call, 4096, 30, "svc", 0));
            while (!isbadpid(user)) receive();
            printf("status %d\\n", kfork_status(user));
        }
    """
    done = run_source(tmp_path, source, "--leaks")
    assert done.stdout == "hog: process 2 kept its 64K\nstatus 0\n" + DONE
    assert re.search(
        r'(?s)"null".*null pointer.*"syserr".*looks like SYSERR.*"user".*wild address'
        r'.*"svc".*undefined instruction.*no leaks',
        done.stderr,
    )


def test_a_program_without_kfork_carries_none_of_it(tmp_path):
    (tmp_path / "plain.c").write_text("#include <xinu.h>\nint kfork;\nmain() {}\n")
    image = program.build_image(
        Kernel(Configuration()), [tmp_path / "plain.c"], tmp_path
    )
    names = toolchain.call([toolchain.cross("nm"), image], "nm failed")
    assert "resched" in names and not re.search(r" (vm_|user_|swap_|usertab)", names)
    assert not (tmp_path / "user").exists()


@pytest.fixture(scope="module")
def echo_elf():
    with options.work_folder() as work:
        program.build_image(Kernel(Configuration()), [], work)
        return (work / "user/echo.elf").read_bytes()


def patched(elf, offset, value, form="<I"):
    changed = bytearray(elf)
    struct.pack_into(form, changed, offset, value)
    return bytes(changed)


def with_segments(elf, *more):
    """Adds segments, each (type, address, size in memory), in a new table."""
    (count,) = struct.unpack_from("<H", elf, 44)
    table = elf[52 : 52 + 32 * count] + b"".join(
        struct.pack("<8I", kind, 0, address, 0, 0, size, 6, 0)
        for kind, address, size in more
    )
    return patched(patched(elf, 28, len(elf)), 44, count + len(more), "<H") + table


def carrying(folder, files):
    for name, content in files.items():
        (folder / f"{name}.elf").write_bytes(content)
    return [word for name in files for word in ("--carry", f"{name}.elf")]


def test_malformed_files_are_refused_with_the_reason(tmp_path, echo_elf, model):
    segment = 52  # the first: type, offset, address, -, file size, memory size
    load, dynamic, stack = 1, 2, 0x6474E551
    many = [(load, 0x24010000 + 8 * number, 8) for number in range(20)]
    bad = [
        (b"", "no ELF header"),
        (b"#!/bin/sh\n" * 20, "no ELF header"),
        (echo_elf[:60], "table of segments is cut short"),
        (echo_elf[:4200], "a segment is cut short"),
        (patched(echo_elf, 4, 2, "B"), "not an executable for this processor"),
        (patched(echo_elf, 18, 62, "<H"), "not an executable for this processor"),
        (patched(echo_elf, 24, 0x10000), "entry point is not in its code"),
        (patched(echo_elf, 28, 0xFFFFFFF0), "table of segments is cut short"),
        (patched(echo_elf, segment + 4, 0xFFFFFF00), "a segment is cut short"),
        (patched(echo_elf, segment + 8, 0x10000), "outside the user's addresses"),
        (patched(echo_elf, segment + 20, 0xE0000000), "outside the user's addresses"),
        (patched(echo_elf, segment + 20, 1 << 20), "segments overlap"),
        (patched(echo_elf, segment + 32 + 20, 100 << 20), "out of memory"),
        (with_segments(echo_elf, *many), "too many segments"),
        (with_segments(echo_elf, (dynamic, 0, 8)), "needs a dynamic linker"),
        (with_segments(echo_elf, (stack, 0, 2 << 20)), "a stack above 1M"),
    ]
    files = {f"bad{number}": content for number, (content, _) in enumerate(bad)}
    lines = [f"run {name}" for name in files] + ["run good well", "check"]
    good = with_segments(echo_elf, (stack, 0, 4096))
    words = carrying(tmp_path, {**files, "good": good})
    done, answers = shell(lines, *words, *model, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    for answer, (_, reason) in zip(answers, bad):
        assert answer.startswith("run: bad") and reason in answer
    assert answers[-2] == "well\n" and answers[-1].startswith("ok")


@pytest.mark.long
def test_damaged_files_never_harm_the_kernel(tmp_path, echo_elf, model):
    chance, files = random.Random(7), {}
    for number in range(150):
        damaged = bytearray(echo_elf[:12000])
        for _ in range(chance.randint(1, 3)):
            damaged[chance.randrange(16, 116)] ^= 1 << chance.randrange(8)
        files[f"bad{number}"] = bytes(damaged)
    lines = [f"run {name} &\nsleep 0" for name in files] + ["sleep 1", "check"]
    done, answers = shell(lines, *carrying(tmp_path, files), *model, cwd=tmp_path)
    assert done.returncode in (0, 1) and "panic" not in done.stderr
    assert "malformed" in done.stdout and answers[-1].startswith("ok")


@pytest.mark.long
def test_the_shell_shows_what_is_swapped_out(model):
    lines = ["vmstat", "run", "run nothing", "run forks 2", "vmmap 2", "vmmap 99"]
    lines += ["run hog 300 1 &", "run hog 300 1 &", "sleep 0", "sleep 1", "ps"]
    lines += ["vmmap 12", "vmmap 13", "sleep 3", "vmstat"]
    done, answers = shell(lines, *model)
    before, listed, unknown, forks, kernel, nobody = answers[:6]
    ps, first, second, _, after = answers[-5:]
    assert (done.returncode, done.stderr) == (0, "")
    assert "not taken until" in before and "echo forks hello hog" in listed
    assert unknown.startswith("run: nothing: no such program")
    assert "this is child 2" in forks and forks.count("status 0") == 2
    assert "not a user process" in kernel and "no such process" in nobody
    assert re.search(r"heap +0x2400\w+ 0x2404\w+ rwx +76 +\d+ +[1-9]", first + second)
    assert done.stdout.count("kept its 300K") == 2
    assert "128 free of 128" in after and "4096 free of 4096" in after
    if "USER_MEMORY=paged" in model:
        assert re.search(r"evictions +[1-9]", after) and "pagedaemon" in ps
    else:
        assert re.search(r"swaps +[1-9]\d* out, [1-9]", after)
        assert re.search(r"hog +[br]susp .*(blocked|ready)-suspended", ps)


def test_ctrl_c_ends_a_user_program_and_its_children(tmp_path):
    (tmp_path / "ask.c").write_text(
        "#include <user.h>\n"
        'int main(void) { puts("ready"); int c = getchar(); getchar();\n'
        '    if (fork() == 0) printf("got %c\\n", c);\n'
        "    for (;;) continue; }\n"
    )
    with Terminal([*VEXIN, "run", "--carry", "ask.c"], cwd=tmp_path) as terminal:
        for wanted, keys in (("$ ", "run ask\r"), ("ready", "y\r"), ("got y", "\x03")):
            terminal.expect(wanted)
            terminal.type(keys)
        terminal.expect("$ ")
        terminal.type("ps\r")
        assert not re.search("ask|pagedaemon", terminal.expect("$ "))
        terminal.type("exit\r")
        assert terminal.status() == 0


@pytest.mark.long
def test_gdb_steps_by_line_and_stops_at_the_fault(tmp_path, model):
    (tmp_path / "prog.c").write_text(
        "#include <user.h>\n"
        "int far[5000];\n"
        "int twice(int n) { return 2 * n; }\n"
        "int main(void) {\n"
        "    int *p = malloc(20000);\n"
        "    far[4000] = 21;\n"
        "    p[3000] = twice(far[4000]);\n"
        "    p = NULL;\n"
        "    return *p; }\n"
    )
    commands = ("next", "next", "p far[4000]", "break prog.c:8", "c", "p p[3000]", "c")
    gdb = [word for command in (*commands, "p p") for word in ("-ex", command)]
    done = vexin(
        "debug", "--user", "prog.c", *model, "--", "-batch", *gdb, cwd=tmp_path
    )
    assert re.search(
        r"(?s)\n6\t.*\n7\t.*\$1 = 21\n.*\n8\t.*\$2 = 42\n.*null pointer"
        r".*\n9\t.*\$3 = \(int \*\) 0x0",
        done.stdout,
    ), (
        done.stdout + done.stderr
    )


def test_the_time_limit_says_where_a_user_program_is(tmp_path):
    source = "#include <user.h>\nint main(void)\n{\n    for (;;) continue;\n}\n"
    done = run_source(tmp_path, source, "--user", "--timeout", "1")
    assert (
        done.returncode == 124 and 'process "prog" (pid 1) was running' in done.stderr
    )
    # It is in the kernel for a thousandth of the time, to take each tick.
    assert re.search(r"#0 main \(prog.c:4\)|user_main", done.stderr)


@pytest.mark.parametrize(
    "words, status, said",
    [
        (["--user"], 2, "--user needs a program"),
        (["--args", "a", "ok.c"], 2, "add --user"),
        (["--swap", "3M"], 2, "power of two"),
        (["--set", "USER_MEMORY=segments"], 2, "choose one of paged, contiguous"),
        (["--user", "kernel.c"], 2, "include <user.h>, or leave out --user"),
        (["user.c"], 2, "<user.h> is for a user program: add --user"),
        (["--user", "ok.c", "--carry", "ok.c"], 2, "would be named ok"),
        (["--user", "ok.c", "--args", "x" * 2000], 1, "arguments are too long"),
        (["--user", "ok.c", "--mem", "16M", "--set", "USER_RAM=16M"], 1, "raise --mem"),
    ],
)
@pytest.mark.long
def test_wrong_usage_names_its_cause(tmp_path, words, status, said):
    (tmp_path / "ok.c").write_text("int main(void) { return 0; }\n")
    (tmp_path / "user.c").write_text("#include <user.h>\nint main(void) {}\n")
    (tmp_path / "kernel.c").write_text("#include <xinu.h>\nint main(void) {}\n")
    done = vexin("run", *words, cwd=tmp_path)
    assert done.returncode == status and said in done.stderr


@pytest.mark.long
@pytest.mark.parametrize("size, slots", [(0, 0), (256 << 10, 64), (4 << 30, 262144)])
def test_booted_by_hand_it_uses_any_card_or_none(tmp_path, size, slots):
    assert vexin("build", "--set", "USER_RAM=512K", cwd=tmp_path).returncode == 0
    command = ["qemu-system-arm", "-M", "versatilepb", "-nographic", "-nic", "none"]
    if size:
        with (tmp_path / "card").open("wb") as card:
            card.truncate(size)
        command += ["-drive", "if=sd,format=raw,file=card"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [tool("timeout", "gtimeout"), "120", *command, "-kernel", "xinu.elf"]
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as qemu:
        qemu.stdin.write("run hog 600 1\nvmstat\n")
        qemu.stdin.flush()
        said = ""
        while "compactions" not in said and (line := qemu.stdout.readline()):
            said += line
        qemu.terminate()
    assert ("kept its 600K" if size else "no room for 600K") in said
    assert f"swap slots   {slots} free of {slots}" in said
