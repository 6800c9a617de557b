"""`vexin run --trace`: the events, and the JSON."""

import collections
import json
import re

import pytest
from support import ROOT, run_source, vexin
from vexin_tool.timeline import events, model
from vexin_tool.timeline.events import Event, Kind

PROGRAMS = ROOT / "tests/debug"


class Trace:
    """A JSON trace, by the name of each process."""

    def __init__(self, path):
        whole = json.loads(path.read_text())
        self.about, self.records = whole["otherData"], whole["traceEvents"]
        self.names = {
            record["tid"]: record["args"]["name"]
            for record in self.records
            if record["name"] == "thread_name"
        }

    def of(self, phase, process=None):
        return [
            record
            for record in self.records
            if record["ph"] == phase and process in (None, self.names[record["tid"]])
        ]

    def kinds(self, phase, process):
        return [record["name"] for record in self.of(phase, process)]


def traced(folder, body, *words):
    done = run_source(folder, f"#include <xinu.h>\n{body}", "--trace", "t.json", *words)
    return done, Trace(folder / "t.json")


def test_the_host_knows_the_kernels_kinds_of_event():
    header = (ROOT / "include/vexin/hooks.h").read_text()
    names = re.findall(r"(?m)^ +TRACE_(\w+),", header)
    assert names == [Kind(number).name for number in range(Kind.END + 1)]


def test_each_state_and_mark_is_shown_in_order(tmp_path):
    done, trace = traced(
        tmp_path,
        """process child(sid32 gate) {
            wait(gate); sleepms(5); receive(); suspend(getpid());
        }
        process main(void) {
            sid32 gate = semcreate(0);
            pid32 pid = create(child, 1024, 30, "child", 1, gate);
            resume(pid); signal(gate); sleepms(10); send(pid, -7);
            chprio(pid, 9); kill(pid);
        }""",
    )
    assert done.returncode == 0 and done.stderr == ""
    assert (trace.about["version"], trace.about["ending"]) == (1, "completed")
    blocked = ("waiting", "sleeping", "receiving", "suspended")
    states = [each for state in blocked for each in ("ready", "running", state)]
    assert trace.kinds("X", "child") == ["suspended", *states]
    marks = {mark["name"]: mark["args"] for mark in trace.of("i", "Main process")[:5]}
    child = {"process": "child", "pid": 2}
    assert list(marks) == ["create", "signal", "send", "priority", "kill"]
    assert marks["signal"] == {"semaphore": 2, "count": 0, **child}
    assert marks["send"] == {"message": -7, **child}
    assert trace.of("i", "child")[0]["args"] == {"semaphore": 2, "count": -1}
    (asleep,) = [s for s in trace.of("X", "child") if s["name"] == "sleeping"]
    assert 4000 < asleep["dur"] <= 5000


def test_exactly_one_process_runs_at_every_moment(tmp_path):
    words = ("--seed", 1, "--trace", tmp_path / "t.json")
    assert vexin("run", PROGRAMS / "pipeline.c", *words).stderr == ""
    trace = Trace(tmp_path / "t.json")
    turns = sorted((s["ts"], s["dur"]) for s in trace.of("X") if s["name"] == "running")
    assert len(turns) > 200 and turns[0][0] == 0
    for (start, length), (following, _) in zip(turns, turns[1:]):
        assert start + length == pytest.approx(following, abs=1e-4)
    heap = [counter["args"]["heap"] for counter in trace.of("C")]
    assert max(heap) > 2000 and heap[-1] == 0


def test_time_is_right_after_the_counter_wraps(tmp_path):
    _, trace = traced(tmp_path, "process main(void) { sleep(1000); }")
    longest = max(span["dur"] for span in trace.of("X", "Main process"))
    assert longest == pytest.approx(1000e6, abs=1000)


@pytest.mark.parametrize(
    "body, status, ending",
    [
        ("*(int *)0 = 1;", 1, "ended with a fault"),
        ('panic("no");', 1, "ended with a fault"),
        ("receive();", 3, "got stuck"),
        ("disable(); for (;;);", 124, "was stopped"),
    ],
)
@pytest.mark.long
def test_a_run_that_goes_wrong_still_has_its_trace(tmp_path, body, status, ending):
    limit = ["--timeout", 1] if status == 124 else []
    done, trace = traced(tmp_path, f"process main(void) {{ {body} }}", *limit)
    assert (done.returncode, trace.about["ending"]) == (status, ending)
    assert "running" in trace.kinds("X", "Main process")
    assert ("fault" in trace.kinds("i", "Main process")) == (status == 1)


def test_dropped_events_are_counted(tmp_path):
    source = "int main() { for (int i = 0; i < 99; i++) freemem(getmem(8), 8); }"
    total = traced(tmp_path, source)[1].about["events"]
    done, trace = traced(tmp_path, source, "--trace-limit", 50)
    assert (trace.about["events"], trace.about["dropped"]) == (50, total - 50)
    assert f"{total - 50} events were dropped" in done.stderr


def test_a_pid_that_is_used_again_gets_a_new_lane_and_names_stay_text(tmp_path):
    _, trace = traced(
        tmp_path,
        r"""process main(void) {
            for (int i = 0; i < 120; i++)
                kill(create(main, 400, 1, i % 2 ? "Zo\xc3\xab\033\"" : "Zo\xebs", 0));
        }""",
    )
    names = collections.Counter(trace.names.values())
    assert names == {"prnull": 1, "Main process": 1, 'Zoë?"': 60, "Zoës": 60}


def test_freeing_parts_of_blocks_leaves_the_rest():
    steps = [(Kind.TAKE, 100, 100), (Kind.TAKE, 200, 50), (Kind.FREE, 120, 8)]
    steps += [(Kind.FREE, 190, 20)]
    run = model.build("", (Event(t, *step) for t, step in enumerate(steps)), 99)
    live = sorted((b.address, b.size) for b in run.blocks if b.end is None)
    assert live == [(100, 20), (128, 62), (210, 40)]


def test_an_event_that_is_cut_short_is_left_out():
    create = bytes([Kind.CREATE, 0, 0, 0, 0, 0x82, 1, 20, 8, 8, 2, *b"ab"])
    assert list(events.decode(create)) == [Event(0, Kind.CREATE, 130, 20, (8, 8), "ab")]
    for length in range(len(create)):
        assert len(list(events.decode(create + create[:length]))) == 1


@pytest.mark.parametrize(
    "words, cause",
    [
        ("t.txt", ".html or .json"),
        ("no/t.json", "there is no folder no"),
        ("t.json --fast", "needs the checked build"),
        ("t.json --trace-limit 0", "above 0"),
        ("t.json missing.c", "cannot read missing.c"),
    ],
)
def test_wrong_usage_names_its_cause_and_keeps_the_old_file(tmp_path, words, cause):
    (tmp_path / "t.json").write_text("old")
    done = vexin("run", "--trace", *words.split(), cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr
    assert (tmp_path / "t.json").read_text() == "old"
