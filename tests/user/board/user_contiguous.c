/* The contiguous model: placing, compacting and swapping whole images. */
#include "user.h"

static struct image *start_holding(int32 pages)
{
    pid32 pid = start("hold", pages, 100000);

    sleepms(5);
    return usertab[pid].image;
}

static uint32 end_of(const struct image *image)
{
    return image->block.base + image->block.length;
}

CASE(contiguous_places_high_and_compacts_when_the_holes_add_up)
{
    struct image *images[4];
    pid32 pids[4];

    begin();
    for (int32 i = 0; i < 4; i++) {
        images[i] = start_holding(0);
        pids[i] = images[i]->pid;
        EXPECT(end_of(images[i]), i == 0 ? USER_FRAMES : images[i - 1]->block.base);
    }
    uint32 pages = image_pages(images[0]);

    kill(pids[1]);
    kill(pids[3]);
    images[1] =
        start_holding(0); /* it takes the first hole, not the one that is best */
    EXPECT(end_of(images[1]), images[2]->block.base);
    kill(images[1]->pid);
    EXPECT(vm_counts.compactions + vm_counts.moves, 0);

    images[1] = start_holding(USER_FRAMES - 3 * pages); /* both holes together */
    EXPECT(vm_counts.free_frames, 0);
    EXPECT(vm_counts.compactions, 1);
    EXPECT(vm_counts.swap_outs, 0);
    audit();
    pids[1] = images[1]->pid;
    EXPECT(status_of(pids[0]) | status_of(pids[1]) | status_of(pids[2]), 0);
    expect_all_back();
}

CASE(contiguous_exec_uses_the_old_block_if_it_fits)
{
    begin();

    pid32 pid = start("grow_and_exec", 30, 0);

    sleepms(5);

    uint32 base = usertab[pid].image->block.base;

    sleepms(10);
    EXPECT(strcmp(proctab[pid].prname, "hog"), 0);
    EXPECT(usertab[pid].image->block.base, base);
    EXPECT(vm_counts.free_frames, USER_FRAMES - image_pages(usertab[pid].image));
    kill(pid);
    expect_all_back();
}

CASE(contiguous_swaps_a_blocked_process_before_a_ready_one)
{
    begin();

    pid32 busy = start("keep_hot", 0, 0);

    chprio(busy, LOW);
    sleepms(SWAP_GRACE);

    struct image *sleeper = start_holding(30);

    sleepms(SWAP_GRACE);

    struct image *newcomer = start_holding(50);

    sleepms(50);
    EXPECT_TRUE(sleeper->on_card && sleeper->waiting == FALSE); /* blocked-suspended */
    EXPECT_TRUE(newcomer->whole && usertab[busy].image->whole);
    EXPECT(vm_counts.swap_outs, 1);

    pid32 pid = sleeper->pid;

    unsleep(pid);
    ready(pid);
    sleepms(1);
    EXPECT_TRUE(sleeper->on_card && sleeper->waiting); /* ready-suspended */
    EXPECT(status_of(pid), 0);
    kill_every_user();
    expect_all_back();
}

CASE(contiguous_writes_only_the_pages_that_have_changed)
{
    begin();

    pid32 first = start("hold", 60, 1000), second = start("hold", 60, 1000);

    EXPECT(status_of(first) | status_of(second), 0);
    EXPECT_TRUE(vm_counts.swap_outs > 0);
    EXPECT_TRUE(vm_counts.pages_written <= vm_counts.swap_outs * (60 + 4));
    expect_all_back();
}
