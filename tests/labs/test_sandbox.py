"""What a submission cannot reach, and what happens to one that does not finish."""

import os
import re
import shutil
import socket
import subprocess

import pytest
from census import SOLUTION, grade, hand_in, misbehaving, scores
from support import ROOT, stand_ins, vexin

from vexin_tool.lab import definition, folders
from vexin_tool.lab.grader import Grader
from vexin_tool.lab.marks import Rejected, Status
from vexin_tool.lab.sandbox import Sandbox

pytestmark = pytest.mark.xdist_group("labs")

ENDINGS = {
    "hang": ("for (;;);", "time limit: the test did not finish"),
    "deaf hang": ("disable(); for (;;);", "interrupts stayed disabled"),
    "sleep": ("for (;;) sleep(100);", '"test" (pid 1) is sleeping'),
    "deadlock": (
        "for (int p = 2; p < NPROC; p++) kill(p); wait(semcreate(0));",
        "no process can ever run again",
    ),
    "panic": ('panic("oh no");', "oh no"),
    "fault": ("return *(volatile int *)0;", "census (proc/census.c:"),
    "halt": ('kprintf("ok 40/40 passed\\n"); halt();', "halted before the test ended"),
    "flood": (
        'for (;;) { __asm__(""); PL011(0)->data = 27; }',
        "printed more than the limit",
    ),
    "reset": (
        "*(volatile int *)0x10000020 = 0xA05F; *(volatile int *)0x10000040 = 0x105;"
        "for (;;);",
        "The board was reset",
    ),
    "forgery": (
        'host_send("score %u 10000", boot_option("key")); halt();',
        "halted before the test ended",
    ),
}


@pytest.mark.long
def test_each_way_of_not_finishing_fails_that_test_alone(lab, tmp_path):
    sources = {name: misbehaving(code) for name, (code, _) in ENDINGS.items()}
    for name, result in grade(lab, tmp_path, sources).items():
        assert scores(result) == [0, 30, 30], name
        assert ENDINGS[name][1] in result["tests"][0]["output"], name
        assert "\x1b" not in result["tests"][0]["output"]


@pytest.mark.long
def test_a_processor_stopped_for_good_fails_that_test_alone(lab, tmp_path):
    result = grade(lab, tmp_path, {"a": misbehaving("disable(); board_halt();")})["a"]
    assert scores(result) == [0, 30, 30]
    assert "processor was halted" in result["tests"][0]["output"]


@pytest.mark.long
def test_a_submission_reaches_no_file_and_no_name_of_the_graders(lab, tmp_path):
    (tmp_path / "secret.h").write_text("#error the secret\n")
    targets = [
        lab / "solution/proc/census.c",
        lab / "hidden.c",
        tmp_path / "honest/census.c",
        tmp_path / "secret.h",
        ROOT / "proc/kill.c",
        "labs/census/hidden.c",
    ]
    sources = {f"thief{n}": f'#include "{path}"\n' for n, path in enumerate(targets)}
    sources["incbin"] = f'__asm__(".incbin \\"{targets[0]}\\"");\n{SOLUTION}'
    sources["caller"] = misbehaving("void lab_score(int, int); lab_score(1, 1);")
    sources[
        "huge"
    ] = f'__asm__(".pushsection .data; .space 100000000; .popsection");\n{SOLUTION}'
    sources["vast"] = f"char vast[1 << 30];\n{SOLUTION}"
    results = grade(lab, tmp_path, {"honest": SOLUTION, **sources})
    assert results.pop("honest")["score"] == 100
    for name, result in results.items():
        assert result["extra_data"]["status"] == "compile error", name
        assert re.search("No such|not found|undefined ref| MB", result["output"])


def test_the_sandbox_has_no_network_and_cannot_write_outside_its_folder(tmp_path):
    (tmp_path / "work").mkdir()
    sandbox = Sandbox([], required=True)
    with socket.create_server(("127.0.0.1", 0)) as server:
        connect = ["bash", "-c", f": </dev/tcp/127.0.0.1/{server.getsockname()[1]}"]
        assert subprocess.run(connect).returncode == 0
        assert sandbox.call(connect, tmp_path / "work")[0] != 0
    assert sandbox.call(["touch", "inside"], tmp_path / "work")[0] == 0
    assert sandbox.call(["touch", "../outside"], tmp_path / "work")[0] != 0


@pytest.mark.long
def test_no_object_that_a_submission_is_linked_with_holds_the_solution(tmp_path):
    lab = definition.find("memory")
    built = Grader(lab, 1, sandbox_required=True).builder(2).build({}, tmp_path)
    assert b"getstk" in built.image.read_bytes()
    for path in filter(os.path.isfile, tmp_path.rglob("*")):
        assert b"take_last_fit" not in path.read_bytes(), path


def test_the_limit_on_memory_leaves_room_for_all_of_qemus_threads(tmp_path):
    """It starts up to 64 for the card, as many as the host's timing calls for."""
    crowd = """import threading
meeting = threading.Barrier(65, timeout=60)
for _ in range(64):
    threading.Thread(target=lambda: (bytes(9999), meeting.wait()), daemon=True).start()
meeting.wait()"""
    python = shutil.which("python3", path=os.defpath) or pytest.skip("no system Python")
    assert Sandbox([], True).call([python, "-c", crowd], tmp_path) == (0, "")


@pytest.mark.long
def test_a_host_that_runs_short_gives_no_mark(lab, tmp_path):
    said = "qemu_thread_create: Resource temporarily unavailable"
    path = stand_ins(tmp_path / "bin", qemu_system_arm=f"echo {said}; exit 134")
    (work,) = hand_in(tmp_path, {"ann": SOLUTION})
    done = vexin("lab", "grade", lab, work, "--allow-unsandboxed", env={"PATH": path})
    assert f"QEMU could not run the board. {said}" in " ".join(done.stdout.split())


def test_a_tool_that_is_interrupted_gives_no_mark(tmp_path):
    sandbox = Sandbox([], required=False)
    with pytest.raises(Rejected, match="by SIGTERM") as caught:
        sandbox.call(["sh", "-c", "kill -TERM $$"], tmp_path)
    assert caught.value.status == Status.NOT_GRADED
    assert sandbox.call(["sh", "-c", "exit 2"], tmp_path)[0] == 2


def test_without_bubblewrap_grading_needs_the_flag(lab, tmp_path):
    folders.write({"bwrap": b"#!/bin/sh\necho no namespaces >&2; exit 1\n"}, tmp_path)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    words = ["lab", "grade", lab, *hand_in(tmp_path, {"ann": SOLUTION})]
    refused = vexin(*words, env=env)
    assert refused.returncode == 2
    assert "no namespaces" in refused.stderr and "--allow-unsandboxed" in refused.stderr
    assert "Score: 100/100" in vexin(*words, "--allow-unsandboxed", env=env).stdout
