"""The shell and the console, through a pipe and through a real pseudo-terminal."""

import random
import re

import pytest
from support import DONE, ROOT, VEXIN, Terminal, run_source, vexin

PROMPT = "xsh $ "


def answers(*lines, fast=False):
    """What the shell prints for each line, without the prompt and the echo."""
    done = vexin(
        "run", *["--fast"] * fast, stdin="".join(f"{line}\n" for line in lines)
    )
    assert (done.returncode, done.stderr) == (0, "")
    return [part.partition("\n")[2] for part in done.stdout.split(PROMPT)[1:-1]]


def test_help_lists_every_command_file(fast):
    listing, one, usage = answers("help", "help kill", "kill --help", fast=fast)
    files = (ROOT / "apps/shell").glob("xsh_*.c")
    assert sorted(re.findall(r"(?m)^([a-z]+) ", listing)) == sorted(
        f.stem[4:] for f in files
    )
    rows = re.findall(r"(?m)^[a-z]+ .*", listing)
    assert [row for row in rows if not re.match(r" [a-z]", row[25:])] == []
    assert one == usage == "usage: kill PID ...\n  end processes\n"


def test_ps_shows_what_each_process_waits_on_and_kill_ends_one(fast):
    started, before, killed, after = answers(
        "sleep 100 &", "ps", "kill 3", "ps", fast=fast
    )
    assert (started, killed) == ("[3]\n", "")
    assert re.search(r"3 sleep +sleep .* (9999\d|100000) ms", before)
    assert re.search(r"2 shell +recv .* a message", before)
    assert re.search(r"4 ps +curr", before)
    assert "sleep" not in after
    assert re.search(r" -/16384" if fast else r" \d{3,4}/16384", before)


def test_the_commands_that_show_things(fast):
    lines = ("memstat", "sems", "devdump", "sleep 61", "uptime", "check", "clear")
    memstat, sems, devdump, _, uptime, check, clear = answers(*lines, fast=fast)
    free = re.search(r"(\d+) free", memstat)[1]
    assert re.search(rf"0x\w{{8}} +{free}\n\[K+\.+S\]", memstat)
    assert sems.count("[device]") >= 2
    assert re.search(r"0 CONSOLE .*\n +1 NULLDEV", devdump)
    assert uptime.startswith("up 0:01:01.0")
    assert check.startswith("ok")
    assert clear == "\033[H\033[2J"


def test_words_quotes_and_mistakes():
    said = {
        "echo  a   'b  c' \"d&\"e": "a b  c d&e\n",
        "": "",
        "nonsense": "nonsense: command not found; try help\n",
        "echo 'open": "xsh: a quote is not closed\n",
        "echo & x": "xsh: & must come last\n",
        "&": "",
        "echo" + " w" * 40: "xsh: too many words\n",
        "echo " + "x" * 5000: "xsh: line too long\n",
        "kill 0 77": "kill: 0: the null process cannot be killed\n"
        "kill: 77: no such process\n",
        "sleep -1": "usage: sleep SECONDS\n  wait\n",
        "sleep 4294967297": "usage: sleep SECONDS\n  wait\n",
        "ps now": "usage: ps \n  list the processes\n",
        "echo still here": "still here\n",
    }
    assert answers(*said) == list(said.values())


def test_memdump_survives_any_address(fast):
    addresses = ("0", "0x7fffff8 16", "101f1000 4", "fffffffd 100", "zz", "10001 3")
    null, edge, device, top, bad, odd = answers(
        *(f"memdump {a}" for a in addresses), fast=fast
    )
    assert null.count("--") == 65
    assert "a9 aa 0a 0a -- -- -- --" in edge  # main's STACKMAGIC, then the end of RAM
    assert "101f1000  -- -- -- -- " in device
    assert re.search(r"fffffffd  -- -- -- +\.\.\.\n$", top)
    assert bad.startswith("usage")
    assert re.match(r"00010001 ( \w\w){3} ", odd)


def test_binary_input_is_survived_and_its_end_ends_the_shell():
    noise = random.Random(1).randbytes(10240)
    done = vexin("run", stdin=noise + b"\necho alive")
    assert done.returncode == 0
    assert done.stdout.endswith(f"\nalive\n{PROMPT}\n{DONE}")


def test_a_full_process_table_is_survived():
    *_, refused = answers(*["sleep 9 &"] * 98)
    assert "cannot create a process" in refused


DEMOS = {
    "turns": "ping 1\npong 1\nping 2\npong 2\nping 3\npong 3\n",
    "prodcons": r"produced 4\n +consumed 0\nproduced 9\n(.|\n)*consumed 25\n",
    "frame": r"word 15 +stack +0x00000055(.|\n)*word  0 +cpsr +0x00000053",
    "killwaiter": r"count -2\n.*count -1\nsecond got the semaphore\n.*count 0",
    "fragment": r"fails\n.*\n.*succeeds",
}


def test_each_example_teaches_what_it_says_and_leaves_nothing_behind(fast):
    demos = [f"demo {name}" for name in DEMOS]
    before, listing, *shown, after = answers(
        "memstat", "demo", *demos, "memstat", fast=fast
    )
    examples = sorted(path.stem for path in (ROOT / "apps/examples").glob("*.c"))
    assert sorted(re.findall(r"(?m)^\w+", listing)) == examples == sorted(DEMOS)
    for wanted, output in zip(DEMOS.values(), shown):
        assert re.search(wanted, output)
    assert after == before
    half, whole = map(int, re.findall(r"(\d+) bytes are free", shown[-1]))
    assert abs(whole - 2 * half) < 256


def test_a_table_stays_whole_when_printing_it_blocks(tmp_path):
    """Each character sleeps, and meanwhile the processes end and the blocks merge."""
    source = """#include <xinu.h>
    shellcmd xsh_ps(int, char *[]), xsh_memstat(int, char *[]);
    char *blocks[400]; int left = 400;
    devcall slow(void *device, int c) {
        kputc(c); sleepms(1);
        if (left > 0 && c == ':') while (left > 0) freemem(blocks[left -= 2], 8);
        if (c == 'Z') kill(2);
        return OK;
    }
    void main(void) {
        create(main, 1024, 7, "Zed", 0);
        for (int i = 0; i < 400; i++) blocks[i] = getmem(8);
        for (int i = 1; i < 400; i += 2) freemem(blocks[i], 8);
        devtab[stdout = NULLDEV].dvputc = slow;
        xsh_ps(1, NULL); xsh_memstat(1, NULL);
    }"""
    done = run_source(tmp_path, source, "--leaks")
    assert re.search(r"Zed +susp +7 .* resume\n", done.stdout)
    assert len(re.findall(r"(?m)^  0x\w+ +8$", done.stdout)) == 199
    assert done.stderr == "vexin: no leaks\n"


def test_an_example_is_also_a_whole_program():
    assert vexin("run", ROOT / "apps/examples/turns.c").stdout == DEMOS["turns"] + DONE


@pytest.fixture
def terminal(fast):
    with Terminal([*VEXIN, "run", *["--fast"] * fast]) as opened:
        opened.expect(PROMPT)
        yield opened


def test_history_cursor_keys_and_completion(terminal):
    up, down, right, left, home = (f"\x1b[{key}" for key in "ABCDH")
    for keys, answer in [
        ("ech\tone\r", "one"),
        (f"cho zoë!{left}{left}{right}s{home}e\r", "zoës!"),
        (f"{up}{up}{left}{left}\x1b[3~\r", "oe"),
        (f"echo new{up}{up}{down}{down}er\r", "newer"),
        ("help upt\t\r", "show the time since boot"),
        ("echo " + "x" * 300 + "\r", "xsh: line too long"),
    ]:
        terminal.type(keys)
        terminal.expect("\n")
        assert terminal.expect(PROMPT).strip().endswith(answer)
    terminal.type("mem\t")
    assert terminal.expect(PROMPT).split() == ["mem", "memdump", "memstat"]
    terminal.type("\x15cat\rab\x7fc\x1b[A\r\x04")  # a command gets the plain tty
    terminal.expect("ab\b \bc\nac\n")


def test_pipes_and_redirection_are_refused_unless_quoted():
    said = answers("ps | echo", "echo a>b", "echo <a", "echo '|' \">\"")
    assert ["no pipes" in said[0], "no files" in said[1], "no files" in said[2]] == [
        1
    ] * 3
    assert said[3] == "| >\n"


def test_every_command_fits_80_columns():
    lines = "help;ps;memstat;sems;devdump;demo;run;vmstat;memdump 20000;date;echo >"
    lines += ";run hog 900 2 &;sleep 1;vmstat;vmmap;ps"
    said = "".join(answers("sleep 9 &", *lines.split(";"), "kill 3"))
    assert "handspread" in said
    assert [line for line in said.splitlines() if len(line) > 80] == []


def test_line_editing_on_a_terminal(terminal):
    terminal.type("junk\x15echo oné\x7fe wrong \x17tw\x1b[A\x1b[3~o\r")
    assert terminal.expect(PROMPT).endswith("\none two\n")
    terminal.type("echo never\x03")
    assert terminal.expect(PROMPT) == "echo never^C\n"
    terminal.type("\x04")
    assert terminal.status() == 0
    assert terminal.is_restored()


@pytest.mark.parametrize("line", ["exit", "kill 2"])
@pytest.mark.long
def test_ctrl_c_ends_the_run_again_once_the_shell_has_gone(tmp_path, line):
    (tmp_path / "prog.c").write_text(
        "#include <xinu.h>\n"
        'void main() { resume(create(shell, 32768, 50, "shell", 1, 0));'
        'receive(); printf("left"); sleep(999); }'
    )
    with Terminal([*VEXIN, "run", "prog.c"], tmp_path) as terminal:
        terminal.expect(PROMPT)
        terminal.type(f"{line}\r")
        terminal.expect("left")
        terminal.type("\x03")
        assert terminal.status() == 130


def test_ctrl_c_right_behind_enter_still_ends_the_command(terminal):
    for _ in range(10):
        terminal.type("sleep 2000\r\x03")
        assert terminal.expect(PROMPT) == "sleep 2000\n^C\n"


def test_ctrl_c_ends_the_foreground_command_and_no_other(terminal):
    terminal.type("sleep 1000 &\r")
    terminal.expect(PROMPT)
    terminal.type("sleep 2000\r")
    terminal.expect("sleep 2000\n")
    terminal.type("\x03")
    assert "^C\n" in terminal.expect(PROMPT)
    terminal.type("ps\r")
    assert re.findall(r"(\d+) sleep +sleep", terminal.expect(PROMPT)) == ["3"]
    terminal.type("exit\r")
    assert terminal.status() == 0
    assert terminal.is_restored()
