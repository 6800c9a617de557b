"""`vexin heap`, and the trace files that it reads."""

import base64
import csv
import os
import re
import subprocess
import zlib

import pytest
from support import PATIENCE, VEXIN, Terminal, tool, vexin

from vexin_tool.heap import schemes, trace, workloads
from vexin_tool.host.errors import UserError

PLAIN = "a 0 100\na 1 2048\nr 0 2048\nf 1\nf 0\n"


def read(tmp_path, content):
    path = tmp_path / "t.rep"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return trace.read(path)


def replay(tmp_path, content, *words):
    (tmp_path / "t.rep").write_text(content)
    return vexin("heap", "replay", "t.rep", *words, cwd=tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        "20000\n2\n5\n1\n" + PLAIN,
        "1\n2\n5\n0\n" + PLAIN,
        "0.5 2 5 -1\n" + PLAIN,
        ("1\n2\n5\n4096\n" + PLAIN).replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.rstrip(),
        PLAIN.upper().replace(" ", "\t"),
        PLAIN.replace("2048", "2K", 1).replace("100", "0x64"),
        PLAIN.replace("r 0 2048", "r 00"),
        "# a lecture\n\n" + PLAIN.replace("\n", "  // why\n\n") + "; the end",
        ("# café\n" + PLAIN).encode("latin-1"),
        *(
            PLAIN.encode(each)
            for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
        ),
    ],
)
def test_every_habit_of_the_format_reads_alike(tmp_path, capsys, content):
    assert list(read(tmp_path, content).lines()) == PLAIN.splitlines()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "content, message",
    [
        ("a 0 8\n\nx 1 2\n", "3: expected `a ID BYTES`"),
        ("a 0 8 9\n", "1: expected"),
        ("a 0 8\n17\n", "2: expected"),
        ("a 0 -8\n", "1: '-8' is not a size"),
        ("a 0 1,000\n", "1: '1,000' is not a size"),
        (f"a 0 {'9' * 5000}\n", "1: '9999"),
        ("a -1 8\n", "1: '-1' is not an id"),
        ("a 0\n", "1: the size is left out"),
        ("a 0 8\nf 1\n", "2: cannot free id 1: it is unknown"),
        ("a 0 8\nf 0\nf 0\n", "3: cannot free id 0: it is already free"),
        ("1\n2\na 0 8\n", "3: a header has four numbers"),
        ("1\n2\n3\n4\n5\n", "5: a header has four numbers"),
        ("", "1: there are no operations"),
        (bytes(range(128, 256)), "1: expected"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_trace_is_refused_with_file_and_line(tmp_path, content, message):
    with pytest.raises(UserError, match=re.escape(f"t.rep:{message}")):
        read(tmp_path, content)


def test_over_two_million_operations_are_refused(tmp_path):
    with pytest.raises(UserError, match="t.rep:2000002: .* at most 2 million"):
        read(tmp_path, "# many\n" + "f -1\n" * 2_000_001)


def test_a_trace_that_is_cut_short_or_leaks_gets_a_warning(tmp_path, capsys):
    assert len(read(tmp_path, "0\n1\n9\n1\na 0 8\na 0 8\n")) == 2
    said = capsys.readouterr().err
    assert "t.rep:6: id 0 was never freed" in said and "promises 9 operations" in said


def test_a_generated_file_reads_back(tmp_path):
    printed = vexin("heap", "generate", "ramp").stdout
    assert read(tmp_path, printed).words == workloads.generate("ramp").words


def test_list_names_every_scheme():
    names = [line.split()[0] for line in vexin("heap", "list").stdout.splitlines()]
    assert names == [*schemes.rules(), "NAME+cache"] and len(names) == 14


def test_replay_prints_a_line_for_each_operation(tmp_path):
    lines = [
        "a 0 100 -> 0",
        "a 1 0 -> fail",
        "a 2 4294967295 -> fail",
        "a 3 4294967304 -> fail",
        "f 2",
        "f -1",
        "r 3 16 -> 104",
        "r 0 1024 -> fail",
        "r 0 0 -> freed",
        "f 0",
        "a 4 104 -> 0",
    ]
    content = "\n".join(line.partition(" ->")[0] for line in lines)
    done = replay(tmp_path, content, "--scheme", "first-fit", "--size", "1K")
    assert (done.returncode, done.stdout.splitlines()) == (0, lines)


@pytest.mark.parametrize(
    "words, last_map",
    [
        (
            "--scheme buddy --size 160",
            """\
|AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA------------......CCCC--|
128 at 0: id A (asked for 100)
32 at 128
|- 16 at 128: free
`- 16 at 144: id C (asked for 9)
""",
        ),
        (
            "--scheme fixed+cache --partitions 2x16,3x32,128",
            """\
|~~~~CCC-........................AAAAAAAAAAAAAAAAAAAAAAAAA-------|
        16 at 0         free, kept unmerged
        16 at 16        id C (asked for 9)
    3 x 32 at 32        free
       128 at 128       id A (asked for 100)
""",
        ),
    ],
    ids=["tree", "list"],
)
def test_the_map_shows_each_block(tmp_path, words, last_map):
    done = replay(tmp_path, "a A 100\na B 16\na C 9\nf B\n", "--map", *words.split())
    assert re.sub("(?m)^    ", "", done.stdout.partition("f B\n")[2]) == last_map


@pytest.mark.parametrize(
    "words, message",
    [
        ("replay t.rep --scheme budy", "did you mean buddy?"),
        ("replay none.rep --scheme buddy", "cannot read none.rep"),
        ("replay t.rep --scheme buddy --size 1G", "give bytes from 1 to 128M"),
        ("replay t.rep --scheme buddy --partitions 8", "is for the scheme `fixed`"),
        ("replay t.rep --scheme fixed --partitions 0x8x", "is not SIZE or COUNTxSIZE"),
        ("replay t.rep --scheme fixed --partitions 2x1K --size 1K", "need 2048 bytes"),
        ("compare --workload churn", "no workload named 'churn'"),
        ("compare t.rep --csv t.rep", "will not write t.rep"),
        ("compare t.rep --html no/page.html", "cannot write no/page.html"),
    ],
)
def test_wrong_usage_names_the_cause(tmp_path, words, message):
    (tmp_path / "t.rep").write_text(PLAIN)
    done = vexin("heap", *words.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
    assert (tmp_path / "t.rep").read_text() == PLAIN


def test_compare_writes_a_table_a_csv_file_and_a_page(tmp_path):
    (tmp_path / "<b>.rep").write_text("a 0 384\na 1 900\n")
    words = "--scheme last-fit,buddy --size 1K --csv c.csv --html c.html".split()
    done = vexin("heap", "compare", "<b>.rep", *words, cwd=tmp_path)
    assert done.returncode == 0 and "[0/2]" in done.stderr
    assert re.search(r"(?m)^buddy +\d+ +\d+ +100.0% +25.0% +0.0% +1 ", done.stdout)

    rows = list(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    wanted = [("last-fit", "0.0", "1"), ("buddy", "0.25", "1")]
    keys = ("scheme", "internal_fragmentation", "failures")
    assert [tuple(row[key] for key in keys) for row in rows] == wanted

    page = (tmp_path / "c.html").read_text()
    assert "&lt;b&gt;.rep" in page and not re.search(r'(src|href)="(?!data:|#)', page)
    picture = base64.b64decode(re.findall('base64,([^"]+)', page)[1])
    pixels = zlib.decompressobj().decompress(picture.partition(b"IDAT")[2])
    assert pixels == 2 * (b"\0" + b"\xf0" * 96 + b"\0" * 32 + b"\x0f" * 128)


def test_ctrl_c_ends_a_comparison():
    words = "heap compare --workload churn10000 --scheme tagged,worst-fit".split()
    with Terminal([*VEXIN, *words]) as terminal:
        terminal.expect("on churn10000")
        terminal.type("\x03")
        assert terminal.status() == 130 and "Traceback" not in terminal.unread


@pytest.mark.long
def test_two_million_operations_run(tmp_path):
    content = "".join(f"a {n} 24\n" for n in range(2_000_000))
    done = replay(tmp_path, content, "--scheme", "range-lists")
    assert done.stdout.endswith(f"a 1999999 24 -> {16 + 32 * 1_999_999}\n")


PROBE = """<script>onload = () => {
  const drawn = [...document.images].filter(image => image.naturalWidth).length;
  let clashes = 0;
  for (const plot of document.querySelectorAll("svg")) {
    const boxes = [...plot.querySelectorAll("g text")].map(text => text.getBBox());
    for (const a of boxes) for (const b of boxes)
      clashes += a !== b && a.x < b.x + b.width && b.x < a.x + a.width
                 && Math.abs(a.y - b.y) < 14;
  }
  document.title = `${drawn} pictures, ${clashes} clashes`;
}</script>"""


@pytest.mark.long
def test_the_default_comparison_draws_in_a_browser(tmp_path):
    page = tmp_path / "page.html"
    assert vexin("heap", "compare", "--html", page).returncode == 0
    page.write_text(page.read_text() + PROBE)
    browser = tool("chromium", "chromium-browser")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --dump-dom"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path}/p", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    title = re.search("<title>(.*)</title>", shown.stdout)[1]
    assert title == f"{14 * len(workloads.WORKLOADS)} pictures, 0 clashes"
