"""The timeline's page, in a real browser."""

import json
import re
import subprocess

import pytest
from browser import Browser
from support import PATIENCE, ROOT, VEXIN, vexin

pytestmark = pytest.mark.long
PROGRAMS = ROOT / "tests/debug"
KILLWAITER = ROOT / "apps/examples/killwaiter.c"


@pytest.fixture
def page(tmp_path):
    """Opens a program's page. It may raise no error, and fetch nothing."""
    path = tmp_path / "t.html"

    def open_page(program, *words, status=0, link=""):
        done = vexin("run", PROGRAMS / program, "--trace", path, *words)
        assert done.returncode == status, done.stderr
        browser.open(path.as_uri() + link)
        return browser

    with Browser(tmp_path / "profile") as browser:
        yield open_page
        assert browser.seen("Runtime.exceptionThrown") == []
        assert len(browser.seen("Network.requestWillBeSent")) == 1


def point_at(browser, canvas, time, y):
    """Click there, and return the colour that is under it."""
    x, y = browser.value(f"$('{canvas}').scrollIntoView(); [xOf({time}), {y}]")
    box = browser.value(f"$('{canvas}').getBoundingClientRect().toJSON()")
    browser.mouse("mouseMoved", box["left"] + x, box["top"] + y)
    for kind in ("mousePressed", "mouseReleased"):
        browser.mouse(
            kind, box["left"] + x, box["top"] + y, button="left", clickCount=1
        )
    pixel = f"$('{canvas}').getContext('2d').getImageData({x}, {y}, 1, 1).data"
    return "#" + bytes(browser.value(f"[...{pixel}]")[:3]).hex()


def test_the_page_shows_details_and_memory_where_the_mouse_is(page):
    browser = page("pipeline.c")
    assert "producer B  pid 5" in browser.text("names")
    assert browser.value("$('warning').hidden")

    asleep = "lanes[1].spans.find((span) => span.state === 'sleeping').time + 1e6"
    colour = point_at(browser, "lanes", asleep, "ROW + BAR_TOP + 1")
    assert colour == browser.value("STATES.sleeping")
    assert browser.text("tip").startswith("Main process (pid 1)\nsleeping from")
    assert browser.text("usage").startswith("4 stacks")

    point_at(browser, "lanes", "lanes[1].marks[3].time", "ROW + 16")
    assert "create producer B (pid 5) at priority 15" in browser.text("tip")

    point_at(browser, "memory", 12e6, 10)
    assert browser.text("tip").startswith("stack of Main process")
    assert browser.text("usage").startswith("5 stacks")
    first = "blocks.find((block) => !block.isStack).start + 2e5"
    point_at(browser, "memory", first, "memory.height - 4")
    assert browser.text("tip").startswith("heap block of producer A (pid 4)\n568 bytes")


def test_the_page_zooms_through_100000_events_and_names_stay_text(page):
    browser = page("busy.c", "--trace-limit", 100_000)
    assert browser.value("run.events") == 100_000
    assert re.match(r"\d+ events were dropped", browser.text("warning"))
    assert "</script><b>x" in browser.text("names")
    assert "<img src=x>&lt;" in browser.text("names")
    assert browser.value("document.querySelectorAll('img, b').length") == 0
    assert browser.value("$('names').children.length") < 30

    browser.value("$('scroller').scrollTop = 1e6; new Promise(requestAnimationFrame)")
    last = browser.value("lanes.at(-1).pid")
    assert f"pid {last}," in browser.text("names").splitlines()[-1]

    whole = browser.value("view.to")
    browser.mouse("mouseWheel", 700, 200, deltaX=0, deltaY=-2000)
    start, end = browser.value("[view.from, view.to]")
    assert start > 0 and end - start == pytest.approx(whole / 1024)
    assert "Main process" in browser.text("names")
    browser.mouse("mousePressed", 700, 200, button="left", buttons=1)
    browser.mouse("mouseMoved", 600, 200, button="left", buttons=1)
    assert browser.value("view.from") > start
    browser.key("0")
    assert browser.value("[view.from, view.to]") == [0, whole]


def step_to(browser, words):
    """Press the right arrow until the sentence has these words."""
    for _ in range(browser.value("steps.length")):
        if words in browser.text("sentence"):
            return browser.text("sentence")
        browser.key("ArrowRight")
    raise AssertionError(f"no step says {words!r}")


def changed(browser, figure):
    cells = f"[...$('{figure}').querySelectorAll('.changed')]"
    return browser.value(f"{cells}.map((cell) => cell.textContent)")


def program_in(folder, body):
    (folder / "prog.c").write_text(f"#include <xinu.h>\n{body}")
    return folder / "prog.c"


def test_each_step_is_said_marked_and_linked(page):
    browser = page(KILLWAITER)
    step_to(browser, "create makes first")
    frame = browser.text("frame")
    assert re.search(r"STACKMAGIC.*\n(.*\n)*.*pc.*starts at waiter", frame)
    assert "argument 2: 2" in frame and "returns to userret" in frame

    assert step_to(browser, "kill(2)") == (
        "kill(2) takes first (pid 2) off semaphore \u201csem\u201d, "
        "whose count goes from -2 to -1."
    )
    assert browser.text("source").endswith("kill(first);")
    assert changed(browser, "queues") == ["semsem 2, count -1"]
    link = browser.value("location.hash")
    step_to(browser, "They merge with the free block below and the one above")
    browser.value(f"location.hash = '{link}&process=3'; new Promise(setTimeout)")
    browser.key("ArrowRight")
    browser.key("ArrowLeft")
    assert browser.text("sentence").startswith("kill(2)")
    assert browser.text("frame-title") == "Saved frame of second (pid 3)"
    kinds = browser.value("lanes[1].marks.map((mark) => mark.kind)")
    assert (kinds.count("kill"), kinds[-1]) == (1, "return")


def test_rounding_differences_and_a_report_are_shown(page, tmp_path):
    program = program_in(
        tmp_path,
        """void nap(int ms) { sleepms(ms); wait(semcreate(0)); }
        void main(void) {
            char *block = getmem(13);
            getmem(8); freemem(block, 13); getmem(16);
            resume(create(nap, 1024, 30, "late", 1, 70));
            resume(create(nap, 1024, 30, "early", 1, 20));
        }""",
    )
    browser = page(program, status=3)
    assert re.search(r"(?s)deadlock.*nap \(.*prog.c:2\)", browser.text("report"))
    assert browser.value("steps.at(-1).time / total") > 0.95
    browser.key("Home")
    assert "13 bytes, rounded up to 16" in step_to(browser, "getmem")
    step_to(browser, "become a new node")
    assert changed(browser, "free")[1].endswith("mlength 16")
    step_to(browser, "fits exactly")
    step_to(browser, "early (pid 3) joins the sleep queue")
    assert re.findall(r"\+(\d+) ms", browser.text("queues")) == ["20", "50"]


def test_a_changed_kernels_states_and_queues_are_drawn(page, tmp_path):
    source = "syscall hold(void) { disable(); proctab[currpid].prstate = PR_HELD;"
    source += " enqueue(currpid, newqueue()); resched(); }"
    (tmp_path / "k.c").write_text(f"#include <xinu.h>\n#define PR_HELD 9\n{source}")
    program = program_in(tmp_path, "int hold(void); int main() { hold(); }")
    browser = page(program, "--kernel", tmp_path / "k.c", status=3)
    assert "PR_HELD" in browser.text("processes")
    assert re.search(
        r"queue \d+\s+from newqueue\s+Main process", browser.text("queues")
    )


OTHER_KEYS = """#include <xinu.h>
int32 now;
status insertd(pid32 p, qid16 q, int32 ms) { return insert(p, q, -now - ms); }
void clkhandler(void) {
    for (now++; nonempty(sleepq) && -firstkey(sleepq) <= now;) ready(dequeue(sleepq));
}
status ready(pid32 p) {
    proctab[p].prstate = PR_READY; insert(p, readylist, 7); resched(); return OK;
}"""


def test_a_queues_label_claims_only_what_its_keys_show(page, tmp_path):
    (tmp_path / "k.c").write_text(OTHER_KEYS)
    body = 'void main(void) { resume(create(getpid, 999, 9, "low", 0)); sleepms(5); }'
    browser = page(program_in(tmp_path, body), "--kernel", tmp_path / "k.c")
    step_to(browser, "low (pid 2) joins the ready list")
    assert re.search(r"readylist\s+other keys", browser.text("queues"))
    step_to(browser, "joins the sleep queue")
    queues = browser.text("queues")
    assert re.search(r"readylist\s+by priority", queues)  # only the null process
    assert re.search(r"sleepq\s+other keys\s+Main process\s+pid 1, key -\d", queues)


def test_names_and_the_frame_follow_the_cursor(page, tmp_path):
    body = """void low(void) { semcreate(0); }
    void main(void) { resume(create(low, 999, 9, "low", 0)); chprio(1, 33); }"""
    browser = page(program_in(tmp_path, body))
    step_to(browser, "create makes low")
    assert "pid 1, priority 20" in browser.text("names")
    step_to(browser, "chprio sets")
    assert "pid 1, priority 33" in browser.text("names")
    step_to(browser, "semcreate makes")
    assert browser.text("frame-title") == "Saved frame of low (pid 2)"


GDB_TABLES = """
import json
def word(text):
    return int(gdb.parse_and_eval(text))
def members(queue):
    at = word(f"queuetab[{queue}].qnext")
    return [] if at >= 100 else [[at, word(f"queuetab[{at}].qkey")], *members(at)]
def nodes(at):
    node = f"((struct memblk *){at})"
    if at == 0:
        return []
    return [[at, word(f"{node}->mlength")], *nodes(word(f"{node}->mnext"))]
def tables():
    priorities = [word(f"proctab[{p}].prprio") for p in range(6)
                  if word(f"proctab[{p}].prstate")]
    semaphores = [[word(f"semtab[{s}].scount"), members(word(f"semtab[{s}].squeue"))]
                  for s in range(6) if word(f"semtab[{s}].sstate")]
    lists = [members(word(name)) for name in ("readylist", "sleepq")]
    free = nodes(word("memlist.mnext"))
    print("@", json.dumps([priorities, semaphores, lists, free]))
"""
PAGE_TABLES = """((tables) => {
    const members = (q) => (tables.queues.get(q) ?? []).map((p) => [p.pid, p.key]);
    return [[...tables.processes.values()].map((p) => p.priority),
            [...tables.semaphores.values()].map((s) => [s.count, members(s.queue)]),
            [tables.readylist, tables.sleepq].map(members),
            tables.nodes.map((node) => [node.address, node.length])];
})(tablesAfter(%d))"""


def test_the_tables_are_those_that_gdb_sees_at_the_same_step(page, tmp_path):
    browser = page("pipeline.c", "--seed", 3)
    first = 1 + browser.value("steps.findIndex((s) => s.events[0]?.[0] === 'switch')")
    (tmp_path / "tables.py").write_text(GDB_TABLES)
    commands = [f"source {tmp_path}/tables.py", "tbreak main", "reverse-continue"]
    commands += ["break end_step"]
    commands += ["ignore $bpnum 29", "continue", "python tables()"] * 6
    words = [
        "debug",
        PROGRAMS / "pipeline.c",
        "--seed",
        "3",
        "--record",
        "--",
        "-batch",
    ]
    said = subprocess.run(
        [*VEXIN, *words, "-nx", *(w for each in commands for w in ("-ex", each))],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    seen = [json.loads(line) for line in re.findall(r"(?m)^@ (.*)", said.stdout)]
    drawn = [browser.value(PAGE_TABLES % (first + 29 + 30 * n)) for n in range(6)]
    assert seen == drawn, said.stderr
