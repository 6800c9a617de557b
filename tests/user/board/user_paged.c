/* The paged model: faults, copy on write and the clock. */
#include "user.h"

CASE(paged_brings_in_and_copies_only_what_is_used)
{
    begin();

    struct vm_counts before = vm_counts;
    pid32 pid = start("fork_and_sleep", 50, 0);

    sleepms(10);
    EXPECT(prcount, 5);
    EXPECT_TRUE(image_pages(usertab[pid].image) > 1000);
    EXPECT_TRUE(vm_counts.zero_fills - before.zero_fills - 50 <= 3);
    EXPECT_TRUE(vm_counts.copies - 5 <= 2); /* the five that it wrote, and a stack */
    EXPECT_TRUE(USER_FRAMES - vm_counts.free_frames < 50 + 5 + 12);
    kill_every_user();
    expect_all_back();
}

CASE(paged_does_not_write_a_clean_page_again)
{
    begin();
    EXPECT_PART("read_again", 200, 4);
    EXPECT_TRUE(vm_counts.pages_read > 3 * 100);
    EXPECT_TRUE(vm_counts.pages_written <= 200 + 10);
    expect_all_back();
}

static pid32 writer;

/* The first time that pages of the writer's go out, they take until its next round. */
static devcall slow_write(struct dentry *device, int32 function, int32 run,
                          int32 unused)
{
    devcall result = sdcontrol(device, function, run, unused);
    const struct sd_run *moved = (const struct sd_run *)run;

    if (function == SD_WRITE_RUN && moved->count > 1 && writer != NULLPROC &&
        frame_at(moved->buffers[0])->owner == usertab[writer].image) {
        writer = NULLPROC;
        sleepms(400);
    }
    return result;
}

CASE(paged_keeps_what_is_written_to_a_page_on_its_way_out)
{
    begin();
    devtab[SDCARD].dvcntl = slow_write;

    pid32 pid = writer = start("fill", 80, 4);

    sleepms(5);
    start("keep_hot", 94, 0);
    EXPECT(status_of(pid), 0);
    EXPECT(writer, NULLPROC);
    kill_every_user();
    expect_all_back();
}

/* Only the hot pages are ever wanted again, and perhaps the stack at the very end. */
CASE(paged_keeps_a_hot_set_while_a_scan_passes)
{
    begin();
    EXPECT_PART("hot_and_scan", 48, 4 * USER_FRAMES);
    EXPECT_TRUE(vm_counts.evictions > 3 * USER_FRAMES);
    EXPECT_TRUE(vm_counts.page_ins <= 1);
    expect_all_back();
}

/* The rule, worked out apart from the kernel's own. */
static uint32 rate_for(uint32 free_frames)
{
    const struct vm_counts *set = &vm_counts;
    uint32 spare = free_frames > set->minfree ? free_frames - set->minfree : 0;

    if (free_frames >= set->lotsfree)
        return 0;
    return set->fastscan -
           (set->fastscan - set->slowscan) * spare / (set->lotsfree - set->minfree);
}

/* All its pages stay in use, so the hands free few, and free memory hardly changes. */
CASE(paged_scans_faster_as_free_memory_falls)
{
    static const int32 frames_left[] = {64, 19, 15, 11, 5};
    int32 last = -1;

    begin();
    for (size_t i = 0; i < sizeof frames_left / sizeof frames_left[0]; i++) {
        start("keep_hot", USER_FRAMES - frames_left[i], 0);
        sleepms(50);

        int32 before = vm_counts.scanned, wanted = 0;

        for (int32 sample = 0; sample < 25; sample++) {
            sleepms(10);
            wanted += rate_for(vm_counts.free_frames);
        }
        int32 rate = 4 * (vm_counts.scanned - before);

        kprintf("%u free: %d frames/s; by the rule, %d\n", vm_counts.free_frames, rate,
                wanted /= 25);
        /* How soon it reaches the top depends on the size of the compiled program. */
        EXPECT_TRUE(rate > last || wanted == (int32)vm_counts.fastscan);
        EXPECT_TRUE(abs(rate - wanted) <= wanted / 10);
        last = rate;
        kill_every_user();
    }
    expect_all_back();
}

CASE(paged_lets_a_crowd_make_progress)
{
    pid32 pids[90];

    begin();
    for (int32 i = 0; i < 90; i++)
        pids[i] = start("straddle", 3, 0);
    for (int32 i = 0; i < 90; i++)
        EXPECT(status_of(pids[i]), 0);
    expect_all_back();
}
