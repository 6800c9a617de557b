"""Programs written for the textbook's kernel, and for its first edition."""

import datetime
import re

import pytest
from support import DONE, ROOT, run_source, vexin

XINU = "#include <xinu.h>\n"
NEW_NAMES = """getticks gettime getutime ascdate Date DELAY MDELAY CLKTICKS_PER_SEC
porttab ptfree isbadport PT_FREE PT_LIMBO PT_ALLOC cmdtab ncmd SHELL_EXIT SHELL_CMDPRIO
start _end PAGE_SIZE mark notmarked marks nmarks memmark MAXMARK htons htonl ntohs ntohl
TY_BELL TY_NEWLINE ttyputc ttyread RESCHED_YES RESCHED_NO scanf fscanf rand_r toascii
wakeup clkhandler clkinit queueof xsh_ps isleap SECPERDY SEM_MAXCOUNT bufinit""".split()
LIBRARY = XINU + "#include <stdlib.h>\n#include <ctype.h>\n"


def prints(folder, source, *words, stdin=b""):
    done = run_source(folder, source, *words, stdin=stdin)
    assert (done.stderr, done.returncode) == ("", 0), done.stderr
    assert done.stdout.endswith(DONE)
    return done.stdout.removesuffix(DONE)


def test_the_books_names_have_the_books_meanings(tmp_path, fast):
    headers = "prototypes shprototypes conf resched interrupt date delay mark".split()
    source = "".join(f"#include <{name}.h>\n" for name in headers) + LIBRARY
    source += """extern void start(void); extern char _end;
    memmark ready_to_use, other = {0};
    void main(void) {
        unsigned seed = 1;
        int32 port = ptcreate(3), spare = 0;
        kprintf("%d %d %d %d\\n", porttab[port].ptstate == PT_ALLOC,
                porttab[port].ptmaxcnt, porttab[9].ptstate == PT_FREE, isbadport(30));
        kprintf("%d %d %s\\n", SHELL_EXIT, SHELL_CMDPRIO, cmdtab[ncmd - 1].cname);
        kprintf("%x %x %d\\n", htons(0x1234), ntohl(0x12345678), PAGE_SIZE);
        kprintf("%d %d\\n", (char *)start < (char *)main, (void *)&_end <= minheap);
        kprintf("%d", notmarked(ready_to_use));
        kprintf(" %d", mark(ready_to_use));
        kprintf(" %d %d\\n", notmarked(ready_to_use), notmarked(other));
        kprintf("%d %c %d\\n", rand_r(&seed) == rand(), toascii(0xC1), TY_EOFCH);
        for (qid16 q = NPROC; q < NQENT; q += 2)
            spare += q != readylist && nonempty(q);
        ttyputc(&devtab[CONSOLE], '0' + spare);
        uint32 before = getticks();
        disable(); DELAY(250); MDELAY(3); enable();
        kprintf(" %d", (getticks() - before) / 240);
    }"""
    assert prints(tmp_path, source, *["--fast"] * fast).split("\n") == [
        *("1 3 1 1", "-3 20 vmstat", "3412 78563412 4096", "1 1", "1 1 0 1", "1 A 4"),
        "0 325",
    ]


def test_the_date_starts_in_2000_and_agrees_with_the_hosts_calendar(tmp_path):
    moments = [0, 68169599, 951782400, 1709251199, 4107542400, 2**32 - 1]
    source = """uint32 moments[] = {0, %s};
    void main(void) {
        char words[31];
        sleep(90);
        gettime(&moments[0]);
        for (int i = 0; i < 7; i++) ascdate(moments[i], words), kprintf("%%s|", words);
    }"""
    shown = prints(tmp_path, XINU + source % ", ".join(f"{n}U" for n in moments))
    epoch = datetime.datetime(1970, 1, 1)
    dates = [epoch + datetime.timedelta(seconds=n) for n in [946684890, *moments]]
    assert shown.split("|")[:-1] == [
        f"{d:%a  %b} {d.day:2}  {d.hour:2}:{d:%M:%S} UTC {d.year}" for d in dates
    ]
    year = datetime.datetime.now(datetime.timezone.utc).year
    real = vexin("run", "--clock", "real", stdin="date\n").stdout
    assert int(re.search(r"UTC (\d+)", real)[1]) in (year, year + 1)


def test_ready_takes_the_first_editions_second_argument(tmp_path, fast):
    source = """void main(void) {
        ready(create(kputc, 1024, 30, "a", 1, 'a'), RESCHED_YES);
        ready(create(kputc, 1024, 30, "c", 1, 'c'), RESCHED_NO);
        kprintf("b%d", ready(NPROC, RESCHED_YES));
        ready(create(kputc, 1024, 25, "d", 1, 'd'));
    }"""
    assert prints(tmp_path, XINU + source, *["--fast"] * fast) == "ab-1cd"


@pytest.mark.long
@pytest.mark.parametrize(
    "definition, use",
    [
        ("int {0} = 1;", "{0}"),
        ("int {0}(int a, int b) {{ return b; }}", "{0}(0, 1)"),
        ("enum {{ {0} = 1 }};", "{0}"),
        ("typedef char {0};", "sizeof({0})"),
        ("#define {0} 1", "{0}"),
        ("#define {0}(a, b, c, d, e) e", "{0}(0, 0, 0, 0, 1)"),
    ],
)
@pytest.mark.parametrize("first", [False, True], ids=["after", "before"])
def test_a_program_may_define_any_new_name_itself(tmp_path, definition, use, first):
    own = "".join(definition.format(name) + "\n" for name in NEW_NAMES)
    total = " + ".join(use.format(name) for name in NEW_NAMES)
    source = own + LIBRARY if first else LIBRARY + own
    source += f'void main(void) {{ kprintf("%d", (int)({total})); }}'
    assert prints(tmp_path, source) == str(len(NEW_NAMES))


def test_a_program_may_have_its_own_size_t_and_structures(tmp_path):
    source = """typedef unsigned long size_t;
    struct cmdent { size_t n; } cmdtab[] = {{3}};
    struct ptentry { char c; }; union dateinfo { char c[2]; };
    void main(void) {
        kprintf("%d", (int)(cmdtab[0].n + strlen(malloc(1) ? "ab" : "")
                            + sizeof(struct ptentry) + sizeof(union dateinfo)));
    }"""
    assert prints(tmp_path, LIBRARY + source) == "8"


@pytest.mark.parametrize("name", ["message.h", "date.h", "prototypes.h", "resched.h"])
def test_a_header_of_the_programs_own_wins_and_ours_still_works(tmp_path, name):
    (tmp_path / name).write_text("struct letter { int32 from; };")
    source = f"""#include <{name}>
    void main(void) {{
        struct letter letter = {{4}};
        send(getpid(), letter.from + isleap(2000) + DEFER_START);
        kprintf("%d", receive());
    }}"""
    assert prints(tmp_path, XINU + source) == "6"


def test_floating_point_is_printed_and_read_on_the_board(tmp_path, fast):
    source = """char before[] = "intact";
    void work(void) {
        double d; float f; int n; char word[8];
        printf("%d|", scanf("%lf,%d", &d, &n));
        fscanf(CONSOLE, "%s %f", word, &f);
        kprintf("%f %d %.3e %g %s|%d", d, n, f, 1e300 * 10, word, scanf("%d", &n));
    }
    void main(void) {
        control(CONSOLE, TC_NOECHO, 0, 0);
        pid32 pid = create(work, 1024, 30, "work", 0);
        create(kputc, 400, 30, "below", 1, '.');
        resume(pid); sleepms(5); resume(pid + 1);
    }"""
    shown = prints(tmp_path, XINU + source, *["--fast"] * fast, stdin="2.5,7x\n.1e-3\n")
    assert shown == "2|2.500000 7 1.000e-04 1e+301 x|-2."


@pytest.mark.parametrize("typed", ["", "exit\n", "echo hi\nexit\necho again\n"])
def test_the_books_main_ends_once_the_input_is_used_up(tmp_path, typed):
    source = """void late(void) { sleep(2); kprintf("late"); }
    void main(void) {
        resume(create(late, 1024, 20, "late", 0));
        for (;;) {
            recvclr();
            resume(create(shell, 8192, 50, "shell", 1, CONSOLE));
            receive();
            sleepms(200);
        }
    }"""
    done = run_source(tmp_path, XINU + source, stdin=typed)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Vexin,") == 1 + ("again" in typed)
    assert done.stdout.endswith("late")


def test_a_plain_inline_function_and_a_printf_of_its_own(tmp_path):
    source = """inline int square(int x) { return x * x; }
    void say(char *format, ...) {
        va_list list;
        va_start(list, format);
        _fdoprnt(format, list, putc, CONSOLE);
    }
    void main(void) {
        char *words[] = {"argecho", "a b"};
        say(SHELL_PROMPT "%d %d\\n", square(7), TIMEZONE);
        xsh_argecho(2, words);
        xsh_cat(1, words);
    }"""
    assert prints(tmp_path, XINU + source, stdin="hi\n") == (
        'xsh $ 49 0\nargs[0] is "argecho"\nargs[1] is "a b"\nhi\nhi\n'
    )


def test_a_return_beside_a_newline_does_not_reach_a_pipe(tmp_path):
    source = """void main(void) {
        kprintf("a\\n\\rb\\r\\n\\r1\\r2\\n");
        MDELAY(20);
        kprintf("\\rc");
    }"""
    assert prints(tmp_path, XINU + source) == "a\nb\n1\r2\nc"


@pytest.mark.parametrize(
    "line, words",
    [
        (
            "udp_register(0, 0, 7); getlocalip();",
            "the network (udp_register, getlocalip)",
        ),
        ('open(NAMESPACE, "file", "r");', "a file system (NAMESPACE)"),
        ("\n#include <net.h>\n", "the network (net.h)"),
    ],
)
def test_what_is_left_out_is_said_in_one_line(tmp_path, line, words):
    done = run_source(tmp_path, XINU + "void main(void) { %s }" % line)
    assert done.returncode == 2
    assert done.stderr == f"vexin: this program needs {words}, which Vexin leaves out\n"


def test_rare_macros_are_there_for_a_file_that_uses_them(tmp_path):
    source = """uint16 port = htons(80);
    int sltop = 7;
    void main(void) {
        switch (port) { case htons(80): kprintf("%x %d ", port, sltop); }
        ptcreate(1);
        kprintf("%d %d %.5s %s", slnonempty, ptnextid, VERSION, SHELL_EXITMSG);
    }"""
    assert prints(tmp_path, XINU + source) == "5000 7 0 1 Vexin The shell has ended.\n"


def test_the_manual_describes_every_call():
    page = (ROOT / "docs/interface.md").read_text()
    described = "".join(re.findall(r"(?m)^\| (`.*?) \| \S.* \|$", page))
    internal = """first_frame_build _ptremove _ptclear meminit kforkn kforkv kexecv
    kfork_refusal kfork_status semaphore_claim semaphore_claims_cancel""".split()
    for header in ROOT.glob("include/*.h"):
        for name in re.findall(
            r"(?m)^(?!#|typedef)\w[^(;=]*?(\w+)\(", header.read_text()
        ):
            if name not in internal and not name.startswith("xsh_"):
                assert re.search(rf"\b{name}\b", described), f"{name}, in {header.name}"


def test_bufinit_may_be_called_and_keeps_the_pools(tmp_path):
    source = """void main(void) {
        kprintf("%d", bufinit());
        bpid32 pool = mkbufpool(8, 1);
        bufinit();
        kprintf(" %d", freebuf(getbuf(pool)));
    }"""
    assert prints(tmp_path, XINU + source) == "1 1"


def test_builtin_apply_may_guess_past_the_top_of_memory(tmp_path, fast):
    source = """void sync_printf(char *format, ...) {
        void *arguments = __builtin_apply_args();
        __builtin_apply((void *)kprintf, arguments, 100);
    }
    void main(void) { sync_printf("%d %s %d %d %d %d", 1, "two", 3, 4, 5, 6); }"""
    assert prints(tmp_path, XINU + source, *["--fast"] * fast) == "1 two 3 4 5 6"


def test_the_sync_builtins_return_what_gcc_says(tmp_path, fast):
    calls = {
        "fetch_and_add(&w, 3)": "12 15",
        "sub_and_fetch(&w, 13)": "-1 -1",
        "fetch_and_and(&w, 6)": "12 4",
        "or_and_fetch(&w, 6)": "14 14",
        "xor_and_fetch(&w, 6)": "10 10",
        "lock_test_and_set(&w, 1)": "12 1",
        "val_compare_and_swap(&w, 12, 5)": "12 5",
        "bool_compare_and_swap(&w, 12, 5)": "1 5",
        "bool_compare_and_swap(&w, 11, 5)": "0 12",
    }
    body = "".join(
        f'w = 12; r = __sync_{call}; kprintf("%d %d|", r, w);' for call in calls
    )
    source = f"{XINU}int w, r; void main(void) {{ {body} }}"
    shown = prints(tmp_path, source, *["--fast"] * fast)
    assert shown.split("|")[:-1] == list(calls.values())
