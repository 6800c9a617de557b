"""`--seed` and `vexin race`."""

import re
import shlex
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import (
    PATIENCE,
    ROOT,
    assert_case_passes,
    cases_in,
    image_of,
    run_source,
    vexin,
)
from vexin_tool.host import toolchain
from vexin_tool.run import board, options, session

# Looking up a boot option takes longer for each one that --trace adds.
COUNTER = re.sub(
    r"boot_option\(.*?\)",
    "0",
    (ROOT / "tests/debug/counter.c").read_text(),
)
LOCKED = COUNTER.replace("locked = 0", "locked = 1")
UNCHECKED = COUNTER.replace("count != 2 * additions", "FALSE")

# Each takes two semaphores, in the opposite order.
PHILOSOPHERS = """#include <xinu.h>
process dine(sid32 left, sid32 right) {
    for (int i = 0; i < 5; i++) {
        wait(left); wait(right); signal(right); signal(left);
    }
}
process main(void) {
    sid32 a = semcreate(1), b = semcreate(1);
    resume(create(dine, 1024, 10, "first", 2, a, b));
    resume(create(dine, 1024, 10, "second", 2, b, a));
}
"""


def race(folder, source, *words, name="prog.c"):
    (folder / name).write_text(source)
    return vexin("race", name, *words, cwd=folder)


def printed_line(done, command):
    return shlex.split(re.search(f"(?m)^vexin ({command} .*)", done.stdout)[1])


def spinners(fast, **seed):
    """Without boot_case, whose random key changes the run by its length."""
    chosen = {"case": cases_in("run/seeded").index("two_spinners"), **seed}
    with options.work_folder() as work:
        machine = board.Board(image_of("run/seeded", fast, ()), work, options=chosen)
        console = session.capture(machine, PATIENCE).console
    return [int(word) for word in console.split()[:2]]


@pytest.mark.parametrize("case", cases_in("run/seeded")[:-1])
def test_a_seed_breaks_no_promise(case, fast):
    for seed in (1, 2):
        assert_case_passes("run/seeded", case, fast, seeded=1, seed=seed)


def test_a_seed_repeats_and_preempts_often_at_a_bounded_cost(fast):
    usual_progress, usual_turns = spinners(fast)
    runs = [spinners(fast, seeded=1, seed=seed) for seed in (0, 1, 0xFFFFFFFF, 0)]
    assert runs[0] == runs[3] and len(set(map(tuple, runs))) == 3
    for progress, turns in runs:
        assert turns > 10 * usual_turns and progress > 0.6 * usual_progress


@pytest.mark.long
def test_a_lost_update_is_found_and_every_command_shows_the_same_run(tmp_path):
    done = race(tmp_path, COUNTER, "--set", "NPROC=100", "--mem", "16M", name="a b.c")
    count = re.search(r"count is (\d+)", done.stdout)
    assert done.returncode == 1 and int(count[1]) < 200
    assert "an addition was lost" in done.stdout

    line = printed_line(done, "run")
    assert line[:6] == ["run", "a b.c", "--set", "NPROC=100", "--mem", "16M"]
    for more in ([], ["--trace", "t.json"], ["--trace", "t.html", "--trace-limit", 9]):
        again = vexin(*line, *more, cwd=tmp_path)
        assert again.returncode == 1 and again.stdout == count[0] + "\n"
    gdb = ["--", "-nx", "-batch", "-ex", "print count"]
    replay = vexin(*printed_line(done, "debug"), *gdb, cwd=tmp_path)
    assert f"$1 = {count[1]}\n" in replay.stdout


def test_the_fast_build_loses_an_update_too(tmp_path):
    done = race(tmp_path, COUNTER, "--fast")
    assert done.returncode == 1 and "--fast" in printed_line(done, "run")


def test_a_semaphore_passes(tmp_path):
    done = race(tmp_path, LOCKED, "--runs", 6, "--same-output")
    assert done.returncode == 0 and "No failure in 6 runs" in done.stdout


@pytest.mark.long
def test_a_race_that_does_no_harm_fails_and_sleeping_does_not(tmp_path):
    done = race(tmp_path, UNCHECKED, "--runs", 1)
    assert done.returncode == 1 and done.stdout.count("data race on count") == 1
    source = """#include <xinu.h>
    int result;
    void work(void) { result = 1; }
    int main(void) { resume(create(work, 999, 9, "", 0)); sleep(1); return result; }"""
    done = race(tmp_path, source, "--runs", 1)
    assert done.returncode == 0 and done.stdout.startswith("vexin: note: only a sleep")


def test_a_lock_made_of_sync_builtins_passes(tmp_path):
    source = """#include <xinu.h>
    int lock, count, turns;
    void add(sid32 done) {
        for (int i = 0; i < 50; i++) {
            __sync_fetch_and_add(&turns, 1);
            while (__sync_lock_test_and_set(&lock, 1)) yield();
            count++;
            __sync_lock_release(&lock);
        }
        signal(done);
    }
    void main(void) {
        sid32 done = semcreate(0);
        for (int i = 0; i < 2; i++) resume(create(add, 1024, 20, "add", 1, done));
        wait(done); wait(done);
        if (count != 100 || turns != 100) panic("an addition was lost");
    }"""
    done = race(tmp_path, source, "--runs", 4)
    assert done.returncode == 0 and done.stdout.startswith("No failure"), done.stdout


@pytest.mark.long
def test_output_counts_only_when_asked(tmp_path):
    assert race(tmp_path, UNCHECKED, "--runs", 4, "--no-sanitize").returncode == 0
    done = race(tmp_path, UNCHECKED, "--runs", 4, "--same-output")
    assert done.returncode == 1 and "-count is 200\n" in done.stdout


@pytest.mark.long
def test_a_rare_deadlock_is_found(tmp_path):
    assert run_source(tmp_path, PHILOSOPHERS).returncode == 0
    done = race(tmp_path, PHILOSOPHERS)
    assert done.returncode == 1 and "deadlocked" in done.stdout
    assert vexin(*printed_line(done, "run"), cwd=tmp_path).returncode == 3


@pytest.mark.long
def test_a_hang_is_a_failure(tmp_path):
    source = "#include <xinu.h>\nprocess main(void) { for (;;); }\n"
    done = race(tmp_path, source, "--timeout", 0.5, "--first-seed", 7)
    assert done.returncode == 1 and "Seed 7 timed out" in done.stdout
    assert printed_line(done, "run")[2:] == ["--timeout", "0.5", "--seed", "7"]


def test_every_run_gets_the_input(tmp_path):
    (tmp_path / "in").write_text("x")
    source = "#include <xinu.h>\nint main() { if (getchar() == 'x') panic(\"x\"); }\n"
    done = race(tmp_path, source, "--input", "in", "--first-seed", 5)
    assert "vexin run prog.c --seed 5 < in\n" in done.stdout


@pytest.mark.parametrize(
    "words, cause",
    [
        ("race", "name the program"),
        ("race x.c --runs 0", "above 0"),
        ("race x.c --first-seed 4294967295", "the last seed"),
        ("run --seed -1", "from 0 to"),
        ("run --seed 4294967296", "from 0 to"),
        ("run --seed 1 --clock real", "needs counted time"),
    ],
)
def test_wrong_usage_names_its_cause(words, cause):
    done = vexin(*words.split())
    assert done.returncode == 2 and cause in done.stderr


@pytest.mark.long
def test_the_defaults_find_a_single_addition_and_pass_the_semaphore(tmp_path):
    assert race(tmp_path, COUNTER.replace(": 100;", ": 1;")).returncode == 1
    assert race(tmp_path, LOCKED, "--same-output").returncode == 0


@pytest.mark.long
def test_the_storm_survives_many_seeds(fast):
    def storm(seed):
        chosen = {"storm_seed": seed, "steps": 2000, "seeded": 1, "seed": seed}
        assert_case_passes("kernel/storm", "storm", fast, **chosen)

    storm(0)  # builds the image
    with ThreadPoolExecutor(toolchain.processors()) as pool:
        list(pool.map(storm, range(1, 50)))
