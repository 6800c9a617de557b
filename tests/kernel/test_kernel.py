"""Kernel behaviour, on the board, in both builds. The cases are beside this file."""

import pytest
from support import assert_case_passes, boot_case, cases_in

PROGRAMS = ("kernel/memory", "kernel/process", "kernel/scheduling", "kernel/waiting")


@pytest.mark.parametrize("fast", [False, True], ids=["checked", "fast"])
@pytest.mark.parametrize(
    "name, case", [(name, case) for name in PROGRAMS for case in cases_in(name)]
)
def test_case(name, case, fast):
    assert_case_passes(name, case, fast)


def test_a_storm_of_100000_steps_keeps_every_invariant_and_byte(fast):
    assert_case_passes("kernel/storm", "storm", fast, storm_seed=1, steps=100_000)


def test_a_case_that_fails_does_not_count_as_finished():
    transcript, finished = boot_case("kernel/storm", "storm", steps=0)
    assert b"steps_taken > 0 is 0" in transcript.console
    assert not finished
