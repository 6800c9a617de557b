"""The high-level memory manager, from inside the kernel: the cases in board/."""

import functools
import secrets

import pytest
from support import PATIENCE, ROOT, cases_in
from vexin_tool.build import program
from vexin_tool.build.kernel import Configuration, Kernel
from vexin_tool.run import board, options, session

MODELS = ("paged", "contiguous")
CARDS = {"nocard": 0, "smallcard": 1 << 20}
FILE_OF = {
    case: name
    for name in ("user", "user_contiguous", "user_paged", "user_card")
    for case in cases_in(f"user/board/{name}")
}
CASES = [
    (model, case)
    for model in MODELS
    for case in FILE_OF
    if case.split("_")[0] in (model, "both", *CARDS)
]

# What the paged model says, and what the contiguous one says, as it refuses early.
REPORTS = {
    "nocard_lives_when_memory_is_full": (["there is no swap card", " hold ("], []),
    "smallcard_lives_when_memory_and_swap_are_full": (["and so is swap"], []),
    "smallcard_lives_when_the_card_fails": (
        ["cannot be read from the SD card", "refused a write", "out of memory"],
    )
    * 2,
}


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    @functools.cache
    def build(case_file, model, fast, *more):
        settings = (f"USER_MEMORY={model}", "USER_RAM=512K", *more)
        return program.build_image(
            Kernel(Configuration(fast, settings)),
            [ROOT / f"tests/user/board/{case_file}.c"],
            tmp_path_factory.mktemp("user"),
            [[ROOT / "tests/user/probe.c"]],
        )

    return lambda case, *how: build(FILE_OF[case], *how)


def check(image, model, case, seed=0):
    key = secrets.randbelow(1 << 31)
    chosen = {
        "case": cases_in(f"user/board/{FILE_OF[case]}").index(case),
        "key": key,
        "seed": seed,
    }
    card = CARDS.get(case.split("_")[0], 16 << 20)
    with options.work_folder() as work:
        machine = board.Board(image, work, 32 << 20, options=chosen, card=card)
        run = session.capture(machine, PATIENCE)
    said = run.console.decode(errors="replace") + run.reports
    assert f"finished {key}" in run.messages, said
    wanted = REPORTS.get(case, ([], []))[MODELS.index(model)]
    assert all(words in run.reports for words in wanted), said
    assert run.status == (1 if wanted else 0), said


@pytest.mark.long
@pytest.mark.parametrize("model, case", CASES)
def test_case(image, model, case):
    check(image(case, model, False), model, case)


@pytest.mark.long
@pytest.mark.parametrize("model, case", CASES)
def test_case_in_the_fast_build(image, model, case):
    check(image(case, model, True), model, case)


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(1, 7))
def test_other_seeds(image, model, seed):
    for case in ("both_take_kill_at_any_moment", "both_survive_random_calls"):
        check(image(case, model, seed % 2 == 0), model, case, seed)


@pytest.mark.long
def test_a_crowd_makes_progress_in_the_smallest_area(image):
    case = "paged_lets_a_crowd_make_progress"
    check(image(case, "paged", False, "USER_RAM=64K"), "paged", case)


@pytest.mark.long
@pytest.mark.parametrize(
    "model, setting",
    [
        *(("paged", f"PAGE_POLICY={name}") for name in ("fifo", "clock")),
        *(
            ("contiguous", f"USER_PLACEMENT={name}")
            for name in ("tagged", "next-fit+cache", "lazy-buddy", "fibonacci")
        ),
    ],
)
def test_other_policies_and_schemes_take_kill_and_random_calls(image, model, setting):
    for case in ("both_take_kill_at_any_moment", "both_survive_random_calls"):
        check(image(case, model, False, setting), model, case, 1)
