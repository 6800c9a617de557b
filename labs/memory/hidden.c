/* The memory lab's hidden test. */
#include "arena.h"

#define BLOCKS 24

/* Where a block should begin, by the map. */
static int32 place_for(uint32 size, bool8 is_stack)
{
    int32 place = REFUSED;

    for (uint32 offset = 0, run; (run = next_run(&offset)) > 0; offset += run) {
        if (run >= size && (is_stack || place == REFUSED))
            place = is_stack ? offset + run - size : offset;
    }
    return place;
}

TEST(long_series, 10, "the list stays right through a long series of calls",
     "Some case of splitting or merging leaves a bad link behind.")
{
    const char *advice = "This came after many calls that went well: draw this case.";
    int32 offsets[BLOCKS];
    uint32 sizes[BLOCKS] = {0};

    fill_heap();
    hole(0, HEAP);
    in_a_long_series = TRUE;
    for (int32 step = 0; step < 250; step++) {
        uint32 i = lab_random(0, BLOCKS - 1);

        if (sizes[i] > 0) {
            try_freemem(offsets[i], sizes[i], OK, advice);
            sizes[i] = 0;
        } else {
            uint32 size = lab_random(1, lab_random(0, 1) ? 32 : 900);
            bool8 is_stack = lab_random(0, 2) == 0;

            offsets[i] = place_for(roundmb(size), is_stack);
            (is_stack ? try_getstk : try_getmem)(size, offsets[i], advice);
            sizes[i] = offsets[i] == REFUSED ? 0 : size;
        }
    }
    strlcpy(call, "One of the calls", sizeof call);
    expect_others_untouched();
}
