/*
 * The hidden test of the heap lab: a scheme tuned to the visible sizes does less well.
 */
#include "bench.h"

static uint32 tiny_size(void)
{
    return 8 * lab_random(2, 3);
}

static uint32 later_size(void)
{
    return 8 * lab_random(5, 9);
}

TEST(space_phases, 10, "memory that held small blocks is later filled by larger ones",
     "Memory that was freed at one size must serve another.")
{
    new_heap(REGION - 8 * lab_random(1, 2000));
    must_take(8);
    for (int32 phase = 0; phase < 2; phase++) {
        while (take(tiny_size()))
            continue;
        give_all();
    }
    mark_space(fill_up(later_size), 790, 910);
}
