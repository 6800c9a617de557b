"""The allocation schemes: properties, placement rules and the textbooks' examples."""

import dataclasses
import random

import pytest
from heap_models import model_of, rounded
from support import ROOT, run_on_host

from vexin_tool.heap import replay, schemes, workloads
from vexin_tool.heap.replay import FREE, NO_OFFSET, USED
from vexin_tool.heap.trace import LETTERS, Trace

pytestmark = pytest.mark.xdist_group("heap-schemes")

K = 1024
BASES = list(schemes.rules())
NAMES = BASES + [f"{base}+cache" for base in BASES]
PARTITIONS = ((9, 200), (30, 24), (2, 5000), (12, 1024), (9, 200), (20, 64))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Replays a trace, or steps written as `a 0 64, f 0`, on the board."""
    image = replay.build(tmp_path_factory.mktemp("replay"))

    def run(steps, name, region=None, partitions=(), first_mapped=None):
        trace = steps
        if isinstance(steps, str):
            trace = Trace("test")
            for letter, block, *size in map(str.split, steps.split(",")):
                trace.add(LETTERS.index(letter), block, *map(int, size))
        job = replay.job_for(trace, schemes.named(name), region, partitions)
        return replay.run(image, dataclasses.replace(job, first_mapped=first_mapped))

    return run


def holes_in(extents):
    return [(offset, size) for offset, size, state in extents if state == FREE]


@pytest.mark.parametrize(
    "seeds, steps", [(2, 500), pytest.param(6, 2500, marks=pytest.mark.long)]
)
def test_every_scheme_keeps_the_properties_under_sanitizers(tmp_path, seeds, steps):
    sources = [
        path for path in sorted(ROOT.glob("mm/heap/*.c")) if path.stem != "malloc"
    ]
    sources.append("tests/heap/properties.c")
    said = run_on_host(tmp_path, sources, seeds, steps, flags=["-idirafter", "include"])
    granted = dict(map(str.split, said.splitlines()))
    assert sorted(granted) == sorted(NAMES)
    assert min(map(int, granted.values())) > seeds * steps


def check_against_the_model(run, name, region, seed):
    choose = random.Random(seed)
    model = model_of(name, region, PARTITIONS)
    largest = 1024 if name.endswith("+cache") else 6000
    steps, expected, live = [], [], []
    for block in range(2500):
        if choose.randrange(300 if block % 800 < 500 else 30) < len(live):
            block, offset, size = live.pop(choose.randrange(len(live)))
            steps.append(f"f {block}")
            expected.append(None)
            if offset is not None:
                model.free(offset, rounded(size))
        else:
            size = choose.choice([8, 16, 64, 200, choose.randint(1, largest)])
            steps.append(f"a {block} {size}")
            expected.append(model.allocate(rounded(size)))
            live.append((block, expected[-1], size))

    result = run(",".join(steps), name, region, PARTITIONS)
    found = [None if offset == NO_OFFSET else offset for offset in result.offsets]
    assert list(zip(steps, found)) == list(zip(steps, expected))
    return result.figures.failures


@pytest.mark.parametrize("name", BASES + ["best-fit+cache", "lazy-buddy+cache"])
def test_placement_follows_the_rule(run, name):
    region = 28003 if name.endswith("+cache") else 50003
    assert check_against_the_model(run, name, region, seed=1) > 0


@pytest.mark.long
@pytest.mark.parametrize("name", NAMES)
def test_placement_follows_the_rule_in_other_regions(run, name):
    for seed, region in enumerate([28000, 32 * K, 54120, 1000 * K]):
        check_against_the_model(run, name, region, seed)


def test_the_buddy_example_of_stallings(run):
    steps = (
        f"a A {100 * K}, a B {240 * K}, a C {64 * K}, a D {256 * K}, f B, f A,"
        f"a E {75 * K}, f C, f E, f D"
    )
    result = run(steps, "buddy", K * K, first_mapped=8)
    placed = [offset // K for offset in result.offsets if offset != NO_OFFSET]
    assert placed == [0, 256, 128, 512, 0]
    after_e, after_d = map(holes_in, result.maps())
    assert after_e == [(0, 512 * K), (768 * K, 256 * K)]
    assert after_d == [(0, K * K)]


def test_the_tagged_example(run):
    result = run("a 0 1009, a 1 1008, f 1, a 2 256", "tagged", K, first_mapped=3)
    assert list(result.offsets) == [NO_OFFSET, 16, NO_OFFSET, 768]
    assert list(result.maps()) == [[(0, 752, FREE), (752, 272, USED)]]


@pytest.mark.parametrize(
    "neighbours, hole, merges",
    [
        ("", (128, 64), 0),
        ("f 1,", (64, 128), 1),
        ("f 3,", (128, 128), 1),
        ("f 1, f 3,", (64, 192), 2),
    ],
    ids=["alone", "left", "right", "both"],
)
def test_the_four_cases_of_freeing(run, neighbours, hole, merges):
    steps = "".join(f"a {block} 64," for block in range(5)) + neighbours + "f 2"
    result = run(steps, "first-fit", 320, first_mapped=0)
    assert holes_in(list(result.maps())[-1]) == [hole]
    assert (result.figures.splits, result.figures.merges) == (4, merges)


@pytest.mark.parametrize("name", ["first-fit", "buddy", "exact-lists"])
def test_half_is_free_and_yet_two_blocks_do_not_fit(run, name):
    steps = [f"a {block} 64" for block in range(1024)]
    steps += [f"f {block}" for block in range(0, 1024, 2)] + ["a double 128"]
    result = run(",".join(steps), name, 64 * K, first_mapped=len(steps) - 1)
    assert result.offsets[-1] == NO_OFFSET and result.figures.failures == 1
    assert [size for _, size in holes_in(next(result.maps()))] == [64] * 512


def test_the_figures_of_a_small_run_are_those_worked_out_by_hand(run):
    figures = run("a 0 100, a 1 20, a 2 2000, f 0", "buddy", K).figures
    assert [cost.count for cost in figures.costs] == [3, 1, 0]
    assert (figures.failures, figures.peak, figures.footprint) == (1, 120, 148)
    assert (figures.splits, figures.merges) == (5, 0)
    assert figures.sampled_internal == 28 + 40 + 40 + 12
    assert figures.sampled_external == 384 + 352 + 352 + 480


def test_the_footprint_does_not_care_which_end_is_used(run):
    trace = workloads.generate("churn100")
    low, high = (run(trace, name).figures for name in ("first-fit", "last-fit"))
    assert low.footprint < trace.region * 0.6
    assert abs(low.footprint - high.footprint) < 8


def test_instructions_are_counted_exactly(run):
    """Each further hole that first fit steps over costs just the same."""

    def worst(holes):
        steps = [f"a {block} 8" for block in range(2 * holes)]
        steps += [f"f {block}" for block in range(0, 2 * holes, 2)] + ["a big 16"]
        return run(",".join(steps), "first-fit", 64 * K).figures.costs[0].worst

    first, second, far = worst(10), worst(11), worst(1010)
    assert 3 < second - first < 15 and far - first == 1000 * (second - first)


def test_a_block_grows_and_shrinks_in_place_when_it_can(run):
    steps = "a 0 64, r 0 200, r 0 40, a 1 8, r 0 48, r 0 9999, a 2 40"
    offsets = list(run(steps, "first-fit", K).offsets)
    assert offsets == [0, 0, 0, 40, 48, NO_OFFSET, 0]


def test_lazy_buddy_saves_splits_and_merges_under_steady_demand(run):
    trace = workloads.generate("steady")
    eager, lazy = (run(trace, name).figures for name in ("buddy", "lazy-buddy"))
    assert 3 * lazy.splits < eager.splits and 3 * lazy.merges < eager.merges
