"""docs/changing-the-kernel.md, followed from top to bottom."""

import os
import re
import subprocess

from support import PATIENCE, ROOT

GUIDE = (ROOT / "docs/changing-the-kernel.md").read_text()


def add_lines(path, change):
    place, *new = change.splitlines(keepends=True)
    before, found, after = path.read_text().partition("\n" + place[1:])
    assert found, f"{path.name} has no line {place!r}"
    path.write_text(before + found + "".join(line[1:] for line in new) + after)


def test_every_example_prints_what_the_guide_shows(tmp_path):
    environment = {"VEXIN": str(ROOT), "PATH": f"{ROOT}/tools:{os.environ['PATH']}"}
    runs = 0
    for name, kind, body in re.findall(
        r"(?ms)^(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)^```", GUIDE
    ):
        if kind == "c":
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(body)
        elif kind == "diff":
            add_lines(tmp_path / name, body)
        for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", body):
            done = subprocess.run(
                command,
                shell=True,
                cwd=tmp_path,
                env={**os.environ, **environment},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=PATIENCE,
            )
            assert done.stdout + done.stderr == shown, command
            runs += command.startswith("vexin")
    assert runs == GUIDE.count("$ vexin")


def test_the_table_leads_to_files_that_exist():
    rows = re.findall(r"(?m)^\|[^|]*\|([^|]*)\|(.*)\|", GUIDE.partition("| chapter")[2])
    assert len(rows) > 20
    for theirs, ours in rows:
        places = [word for word in re.findall(r"`(\S+)`", ours) if "/" in word]
        if places and places[0].endswith("/"):
            places += [places[0] + name for name in re.findall(r"`(\S+)`", theirs)]
        assert [place for place in places if not (ROOT / place).exists()] == []
