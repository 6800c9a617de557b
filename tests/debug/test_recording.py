"""`vexin debug --record`, and running backward."""

import re

import pytest
from debugging import line_of, session


def test_a_recording_runs_backward_to_the_writer(fast):
    said = session(
        "overrun.c --record" + (" --fast" if fast else " --no-sanitize"),
        *("x/i $pc", "p $pc", "reverse-stepi", "p $pc", "watch -l account.balance"),
        *("reverse-continue", "xinu ps", "delete", "reverse-continue", "continue"),
    )
    assert re.search(f"#0 .*teller .* at {line_of('overrun.c', '+= amount')}", said[0])
    assert "ldr" in said[1]
    after, before = (int(re.search(r"0x\w+", said[i])[0], 16) for i in (2, 4))
    assert before == after - 4
    assert re.search(f"#0 .*clerk .* at {line_of('overrun.c', 'owner[i] =')}", said[6])
    assert "New value = 0x6563616c" in said[6] and "SIGTRAP" not in "".join(said)
    assert said[0].count("wild address") == 1
    assert re.search(r"\* +2 +clerk +curr", said[7])
    assert "start of the recording" in said[9] and "Fault in" in said[10]


@pytest.mark.long
def test_a_recording_opens_at_the_end_or_where_it_was_stopped(tmp_path):
    said = session("states.c --record", "break inspect", "reverse-continue")
    assert "The run has completed" in said[0] and "inspect (block=" in said[2]
    assert "".join(said).count("hello") == 1

    (tmp_path / "prog.c").write_text(
        "#include <xinu.h>\nint n;\nprocess main(void) { disable(); for (;;) n++; }\n"
    )
    said = session(
        "prog.c --record --timeout 0.5",
        *("reverse-stepi", "continue", "info program"),
        cwd=tmp_path,
    )
    assert "time limit" in said[0] and "The recording was stopped here" in said[0]
    assert "Program stopped at" in said[3]


@pytest.mark.long
def test_a_long_recording_gets_snapshots_and_shows_progress(tmp_path):
    (tmp_path / "prog.c").write_text(
        "#include <xinu.h>\nint n;\nvoid main(void) { while (++n < 20000000); }\n"
    )
    commands = ("monitor info snapshots", "watch n", "reverse-continue")
    said = session("prog.c --record --timeout 100", *commands, cwd=tmp_path)
    assert "Replaying: 33%" in said[0] and "SIGINT" not in said[0]
    assert len(re.findall(r" at\d+ ", said[1])) == said[0].count("Replaying")
    assert "Searching" in said[3] and "New value = 20000000" in said[3]


def test_the_ends_of_a_recording_are_quiet():
    commands = ("xinu check", "reverse-continue", "reverse-stepi", "reverse-continue")
    said = session("states.c --record", *commands)
    assert "currpid" not in said[1]
    assert said[2:] == ["This is the start of the recording.\n"] * 3
