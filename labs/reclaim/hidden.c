/* The reclaim lab's hidden test. */
#include "owners.h"

#define OWNERS 4
#define BLOCKS 24
#define NOBODY OWNERS

TEST(long_series, 10, "the records stay right while many owners come and go",
     "Some order of taking, freeing and dying leaves a bad record behind.")
{
    uint32 free_before = memlist.mlength;
    struct block blocks[BLOCKS] = {0};
    uint32 owner_of[BLOCKS];
    pid32 pids[OWNERS];

    for (int32 i = 0; i < OWNERS; i++)
        pids[i] = new_servant();
    for (int32 step = 0; step < 450; step++) {
        uint32 who = lab_random(0, OWNERS - 1), which = lab_random(0, BLOCKS - 1);

        if (step % 4 == 3) { /* often enough for the pids to go around */
            kill(pids[who]);
            for (int32 i = 0; i < BLOCKS; i++) {
                if (blocks[i].size > 0 && owner_of[i] == who) {
                    expect_reclaimed(&blocks[i], "This came late in a long series.");
                    blocks[i].size = 0;
                } else if (blocks[i].size > 0) {
                    expect_kept(&blocks[i],
                                "it did not belong to the process that died");
                }
            }
            pids[who] = new_servant();
        } else if (blocks[which].size > 0) {
            tell(pids[who], FREE, &blocks[which]);
            blocks[which].size = 0;
        } else {
            owner_of[which] = lab_random(0, 7) > 0 ? who : NOBODY;
            tell(pids[who], owner_of[which] == NOBODY ? TAKE_SHARED : TAKE,
                 &blocks[which]);
        }
    }
    for (int32 i = 0; i < BLOCKS; i++) {
        if (blocks[i].size > 0 && owner_of[i] == NOBODY)
            give_back(&blocks[i]);
    }
    for (int32 i = 0; i < OWNERS; i++)
        kill(pids[i]);
    expect_all_back(free_before);
}
