"""`vexin debug --vscode`: the launch file, and what VS Code's engine does with it."""

import json
import re
import subprocess
import time

import pytest
from support import PATIENCE, ROOT, VEXIN
from vexin_tool.debug import vscode
from vexin_tool.host.errors import UserError

PROGRAM = ROOT / "tests/debug/overrun.c"


def test_an_editor_attaches_from_a_long_path_and_sees_the_fault(tmp_path):
    workspace = tmp_path / ("a long name " * 10).strip()
    workspace.mkdir()
    (workspace / ".vexin").mkdir()  # as in a handout
    with subprocess.Popen(
        [*VEXIN, "debug", PROGRAM, "--vscode"],
        cwd=workspace,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as process:
        try:
            assert b"F5" in process.stderr.readline()
            written = (workspace / ".vscode/launch.json").read_text()
            written = written.replace("${workspaceFolder}", str(workspace))
            (entry,) = json.loads(written)["configurations"]
            while not (workspace / entry["miDebuggerServerAddress"]).exists():
                assert process.poll() is None
                time.sleep(0.01)
            # In the order in which the engine of the C/C++ extension sends them.
            script = [each["text"] for each in entry["setupCommands"]]
            script += [
                f'-environment-cd "{entry["cwd"]}"',
                f'-file-exec-and-symbols "{entry["program"]}"',
                f"-target-select remote {entry['miDebuggerServerAddress']}",
                *(
                    "-exec-continue",
                    "-stack-list-frames",
                    "-exec-continue",
                    "-gdb-exit",
                ),
            ]
            said = subprocess.check_output(
                [entry["miDebuggerPath"], "--interpreter=mi", "-nx"]
                + entry["miDebuggerArgs"].split(),
                input="\n".join([*script, ""]),
                encoding="utf-8",
                timeout=PATIENCE,
            )
            assert process.wait(PATIENCE) in (0, 1)
        finally:
            process.kill()
    assert "^error" not in said, said
    _, fault, end = re.findall(r"(?m)^\*stopped.*", said)
    for stop in (fault, end):
        assert 'reason="breakpoint-hit"' in stop and "frame={" in stop
    assert r"Fault in process \"teller\"" in said
    stack = said.partition("^done,stack=")[2].partition("\n")[0]
    assert re.findall(r'func="(.*?)",file="(.*?)"', stack) == [
        ("teller", str(PROGRAM)),
        ("userret", str(ROOT / "proc/userret.c")),
    ]
    assert [path.name for path in workspace.glob("*/*")] == ["launch.json"]


@pytest.fixture
def launch_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vscode.LAUNCH_FILE.parent.mkdir()
    return vscode.LAUNCH_FILE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_users_entries_and_comments_are_kept(launch_file, encoding):
    theirs = '{"name": "café // ,]", "args": ["/*",],}, // mine\n'
    opening = '{ // "configurations": [\n "configurations": ['
    launch_file.write_text(f"{opening}{theirs}]}}", encoding, newline="\r\n")
    vscode.write_launch_file("/first/gdb")
    first = launch_file.read_text("utf-8")
    assert first.startswith(opening) and first.endswith(f"}},{theirs}]}}")
    vscode.write_launch_file("/first/gdb")
    assert launch_file.read_text("utf-8") == first

    launch_file.write_text(
        first.replace('"type"', '"stopAtEntry": true, "type"'), "utf-8"
    )
    vscode.write_launch_file("/second/gdb")
    second = launch_file.read_text("utf-8")
    assert second.count('"Vexin"') == 1 and "/first/" not in second
    assert (
        '"stopAtEntry": true' in second and "/second/gdb" in second and theirs in second
    )


@pytest.mark.parametrize(
    "content", ['{"configurations": [', "[]", '{"configurations": 3}', "\0\1\2", "{}"]
)
def test_a_launch_file_that_is_not_understood_is_left_alone(launch_file, content):
    launch_file.write_text(content)
    with pytest.raises(UserError, match="launch.json was left alone"):
        vscode.write_launch_file("gdb")
    assert launch_file.read_text() == content


def test_text_in_a_code_page_keeps_its_bytes(launch_file):
    theirs = '{"name": "отладка"}'.encode("cp1251")
    launch_file.write_bytes(b'{"configurations": [%b]}' % theirs)
    vscode.write_launch_file("gdb")
    assert theirs in launch_file.read_bytes() and b"Vexin" in launch_file.read_bytes()
