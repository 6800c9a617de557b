"""Placement schemes and replacement policies, as docs/user-memory.md has them."""

import re

import pytest
from support import ROOT, vexin

from vexin_tool.heap import schemes

MANUAL = (ROOT / "docs/user-memory.md").read_text()
GROUP = 16  # pages, in user/belady.c


def shell(lines, *settings, more=(), cwd=None):
    words = [word for setting in settings for word in ("--set", setting)]
    return vexin("run", *words, *more, stdin="\n".join([*lines, ""]), cwd=cwd)


def placed_by(name, *more):
    return ("USER_MEMORY=contiguous", "USER_RAM=1M", f"USER_PLACEMENT={name}", *more)


def number(pattern, text):
    return int(re.findall(pattern, text)[-1])


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name == "buddy" else pytest.mark.long)
        for name in [*schemes.rules(), "best-fit+cache", "lazy-buddy+cache"]
    ],
)
def test_every_scheme_places_and_swaps_processes(name):
    done = shell(["run jobs 16 300", "vmstat"], *placed_by(name))
    assert (done.returncode, done.stderr) == (0, "")
    assert "16 finished" in done.stdout and f"placement    {name};" in done.stdout
    assert "256 free of 256" in done.stdout
    assert " 0K internal" in done.stdout or name.endswith("+cache")
    assert number(r"swaps +(\d+) out", done.stdout) > 0
    compacts = not re.match("fixed|fibonacci|.*buddy", name)
    assert (number(r"compactions +(\d+)", done.stdout) > 0) == compacts


@pytest.mark.long
def test_fixed_partitions_are_those_of_the_list():
    lines = ["run hog 100 9 &", "run hog 300 9 &", "sleep 1", "vmmap", "vmstat"]
    lines += ["run hog 600"]
    said = shell(lines, *placed_by("fixed", "USER_PARTITIONS=2x256K,512K")).stdout
    rows = re.findall(r"(?m)^[A-Z] +(\d+)K +(\d+)K +(\d+)K", said)
    assert [row[::2] for row in rows] == [("0", "256"), ("512", "512")]
    wasted = sum(int(block) - int(image) for _, image, block in rows)
    assert f" {wasted}K internal fragmentation, 0K external" in said
    assert "no room for 600K" in said


@pytest.mark.long
def test_without_a_card_a_process_that_has_no_partition_is_refused():
    lines = ["run hog 10 2 &", "run hog 10 2 &", "sleep 1", "run hello", "sleep 2"]
    settings = placed_by("fixed", "USER_PARTITIONS=2x256K")
    done = shell([*lines, "run hello"], *settings, more=["--swap", "0"])
    assert done.returncode == 0 and done.stdout.count("kept its 10K") == 2
    assert done.stdout.count("no room for its") == done.stdout.count("Hello from") == 1


@pytest.mark.parametrize(
    "setting, message",
    [
        ("USER_PLACEMENT=slab", "choose one of first-fit, "),
        ("USER_PARTITIONS=2x", "'2x' is not SIZE or COUNTxSIZE"),
        ("PAGE_POLICY=lru", "choose one of two-handed, clock, fifo"),
    ],
)
def test_a_wrong_setting_is_refused(setting, message):
    done = shell([], setting)
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.long
def test_partitions_that_do_not_fit_are_refused():
    said = shell(["run hello"], *placed_by("fixed", "USER_PARTITIONS=3x512K")).stdout
    assert "add up to more than USER_RAM" in said


def faults(groups, *settings, **more):
    """Of the classic string, in an area with room for so many groups."""
    area = f"USER_RAM={(groups * GROUP + 4) * 4}K"
    done = shell(["run belady", "vmstat"], area, *settings, **more)
    assert done.returncode == 0
    return number(r"(\d+) zero fill", done.stdout) // GROUP, done


@pytest.mark.long
def test_fifo_shows_beladys_anomaly():
    assert [faults(groups, "PAGE_POLICY=fifo")[0] for groups in (3, 4, 5)] == [9, 10, 5]


@pytest.mark.long
@pytest.mark.parametrize("policy", ["fifo", "clock", "two-handed"])
def test_every_policy_keeps_every_byte(policy):
    lines = ["run hog 300 2 &", "run jobs 6 300", "sleep 3", "vmstat"]
    done = shell(lines, "USER_RAM=256K", f"PAGE_POLICY={policy}")
    assert (done.returncode, done.stderr) == (0, "")
    assert "kept its 300K" in done.stdout and "6 finished" in done.stdout
    assert f"replacement  {policy}\n" in done.stdout and "64 free of 64" in done.stdout


def own_policy(folder, source):
    (folder / "policy.c").write_text(source)
    return {"more": ["--kernel", "policy.c"], "cwd": folder}


def test_the_manuals_policy_takes_the_place_of_ours(tmp_path):
    source = re.findall(r"(?s)`second\.c`:\n\n```c\n(.*?)```", MANUAL)[0]
    lines = ["run hog 600 1", "vmstat"]
    done = shell(lines, "USER_RAM=512K", **own_policy(tmp_path, source))
    assert (done.returncode, done.stderr) == (0, "")
    assert "kept its 600K" in done.stdout and "second chance\n" in done.stdout
    assert "0 frames/s; 0 scanned" in done.stdout  # our clock stood still


@pytest.mark.long
def test_a_policy_that_chooses_no_frame_gets_a_warning(tmp_path):
    source = """#include "vm/paged/replacement.h"
    static struct frame *none(void) { return NULL; }
    const struct replacement_policy replacement_policy = {"none", none};"""
    count, done = faults(3, **own_policy(tmp_path, source))
    assert count == 9 and done.stderr.count("which is no frame in use") == 1
