"""`make hint` in a handout, and the hints.md that it reads."""

import subprocess

import pytest

from vexin_tool.host.errors import UserError
from vexin_tool.lab import definition, handout, hints

OPENING = "<!-- version: 1 -->\n"


@pytest.fixture
def lab(tmp_path):
    handout.new_lab(tmp_path / "census")
    return definition.load(tmp_path / "census")


@pytest.mark.long
def test_a_student_gets_one_hint_at_a_time_and_cannot_stumble_on_the_rest(
    lab, tmp_path
):
    tree = tmp_path / "my lab"
    handout.write_new(handout.student_tree(lab), tree)

    def make(*words):
        done = subprocess.run(["make", *words], cwd=tree, capture_output=True)
        return (done.stdout + done.stderr).decode()

    first = make("hint")
    assert "Hint 1 of 3: Where to look" in first and "Hint 2" not in first
    assert "make hint" in (tree / "README.md").read_text()
    for path in tree.rglob("*"):
        assert not path.is_file() or b"with no gaps" not in path.read_bytes(), path
    make("clean")
    assert "with no gaps" in make("hint")
    again = make("hint", "HINT=1")
    assert "Where to look" in again and "with no gaps" not in again


def test_hints_come_in_order_and_then_run_out(lab, tmp_path):
    record = tmp_path / "record"
    with pytest.raises(UserError, match="seen 0 of the 3"):
        hints.show(lab, record, "all")
    assert "shows the next" in hints.show(lab, record, None)
    with pytest.raises(UserError, match="seen 1 of the 3"):
        hints.show(lab, record, "2")
    for which in ("0", "4", "-1", "two", ""):
        with pytest.raises(UserError, match="from 1 to 3, or all"):
            hints.show(lab, record, which)
    assert hints.show(definition.find("kill"), record, None).startswith("Hint 1 ")
    assert hints.show(lab, record, None).startswith("Hint 2 of 3")
    assert hints.show(lab, record, "all").count("of 3:") == 2
    assert "That was the last" in hints.show(lab, record, None)
    assert "no more hints" in hints.show(lab, record, None)

    (lab.folder / "hints.md").write_text(f"{OPENING}## Only\nThe lab was revised.\n")
    assert hints.show(lab, record, "all") == "Hint 1 of 1: Only\n\nThe lab was revised."


def test_a_lab_need_have_no_hints(lab, tmp_path):
    (lab.folder / "hints.md").unlink()
    assert "has no hints" in hints.show(lab, tmp_path / "record", None)
    assert b"make hint" not in handout.unpacked_tree(lab)["README.md"]


@pytest.mark.parametrize("content", ["", "version 2\ncensus 1\n", "version 1\nx y\n"])
def test_a_record_that_is_not_understood_is_left_alone(lab, tmp_path, content):
    (tmp_path / "record").write_text(content)
    with pytest.raises(UserError, match="delete it"):
        hints.show(lab, tmp_path / "record", None)
    assert (tmp_path / "record").read_text() == content


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_only_a_heading_outside_code_starts_a_hint(lab, encoding):
    content = f"{OPENING}\n## Zoë\n```\n## code\n```\n### part\n\n## Two\n"
    (lab.folder / "hints.md").write_text(content, encoding, newline="\r\n")
    assert hints.read(lab) == ["Zoë\n```\n## code\n```\n### part", "Two"]


@pytest.mark.parametrize(
    "content, why",
    [
        ("## One\n", "first line must be"),
        ("<!-- version: 2 -->\n## One\n", "first line must be"),
        (f"{OPENING}Lost words.\n## One\n", "begin each hint"),
        (f"{OPENING}## One\n```\n## Two\n", "not closed"),
        (
            f"{OPENING}## All of it\n"
            + (definition.TEMPLATE / "solution/proc/census.c").read_text(),
            "hints.md holds lines of the solution",
        ),
    ],
)
def test_bad_hints_stop_the_handout(lab, content, why):
    (lab.folder / "hints.md").write_text(content)
    with pytest.raises(UserError, match=why):
        handout.unpacked_tree(lab)
