/*
 * User processes, as the kernel sees them. The programs are parts of
 * tests/user/probe.c. The area is 512K: 128 frames. The start of a case's name says
 * where it applies.
 */
#include "cases.h"

#include "mm/vm/daemon.h"
#include "mm/vm/frames.h"
#include "mm/vm/swap.h"
#include "mm/vm/user.h"

#define IS_PAGED (strcmp(vm_model.name, "paged") == 0)

static uint32 kernel_free;

static pid32 start(const char *part, int32 first, int32 second)
{
    char words[2][12];

    snprintf(words[0], sizeof words[0], "%d", first);
    snprintf(words[1], sizeof words[1], "%d", second);

    pid32 pid = kfork("probe", part, words[0], words[1]);

    EXPECT_TRUE(pid != SYSERR);
    return pid;
}

static int32 status_of(pid32 pid)
{
    while (!isbadpid(pid))
        receive();
    return kfork_status(pid);
}

#define EXPECT_PART(part, first, second)                                               \
    EXPECT(status_of(start(part, first, second)), 0)

/*
 * Brings the user area into being, and notes how much the kernel has left after that.
 */
static void begin(void)
{
    KEEPS_MEMORY();
    EXPECT_PART("hold", 0, 0);
    kernel_free = memlist.mlength;
}

static void expect_all_back(void)
{
    while (image_list != NULL)
        sleepms(10);
    EXPECT(prcount, 2);
    EXPECT(vm_counts.free_frames, USER_FRAMES);
    EXPECT(vm_counts.free_slots, vm_counts.slots);
    EXPECT(memlist.mlength, kernel_free);
}

/*
 * Counts frames and slots afresh from the page tables. The daemon may hold one of each.
 */
static void audit(void)
{
    static uint16 frames[USER_FRAMES], slots[4096];
    uint32 used_frames = 0, used_slots = 0, granted = 0, extra = 0;
    intmask mask = disable();

    memset(frames, 0, sizeof frames);
    memset(slots, 0, sizeof slots);
    for (struct image *image = image_list; image != NULL; image = image->next) {
        EXPECT(usertab[image->pid].image, image);
        granted += image->granted_frames;
        for (uint32 i = 0; i < image_pages(image); i++) {
            page_entry entry = *image_entry(image, i);

            if (entry_is_resident(entry))
                frames[(entry_frame(entry) - vm_area) / PAGE_SIZE]++;
            else if (entry_is_swapped(entry))
                slots[entry_slot(entry)]++;
        }
    }
    for (uint32 i = 0; i < USER_FRAMES; i++) {
        used_frames += frames[i] > 0;
        EXPECT(frames[i], IS_PAGED ? frame_table[i].sharers : frames[i] > 0);
        if (IS_PAGED && frame_table[i].slot != NO_SLOT)
            slots[frame_table[i].slot]++;
    }
    for (uint32 i = 0; i < vm_counts.slots; i++) {
        used_slots += swap_sharers(i) > 0;
        extra += slots[i] > swap_sharers(i) ? 100 : swap_sharers(i) - slots[i];
    }
    EXPECT_TRUE(extra <= 1);
    EXPECT(used_slots + vm_counts.free_slots, vm_counts.slots);
    EXPECT_TRUE(USER_FRAMES - vm_counts.free_frames -
                    (IS_PAGED ? used_frames : granted) <=
                IS_PAGED);
    EXPECT(kernel_check(), OK);
    restore(mask);
}

static pid32 daemon_pid(void)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (!isbadpid(pid) && strcmp(proctab[pid].prname, vm_model.daemon_name) == 0)
            return pid;
    }
    return SYSERR;
}

static void kill_every_user(void)
{
    resched_cntl(DEFER_START);
    while (image_list != NULL)
        EXPECT(kill(image_list->pid), OK);
    resched_cntl(DEFER_STOP);
}

/* ---- Both models. ---- */

CASE(both_take_nothing_until_first_use)
{
    uint32 before = memlist.mlength;

    EXPECT(kfork("nothing"), SYSERR);
    EXPECT(strcmp(kfork_refusal(), "no such program"), 0);
    EXPECT(kfork(NULL), SYSERR);
    EXPECT(kfork("probe", 3), SYSERR);
    EXPECT(memlist.mlength, before);
    begin();
    EXPECT(before - memlist.mlength, USER_RAM + vm_counts.slots * sizeof(uint16));
}

CASE(both_give_fork_exec_wait_and_a_heap)
{
    begin();
    EXPECT_PART("family", 0, 0);
    EXPECT_PART("heap", 0, 0);
    expect_all_back();
}

CASE(both_refuse_bad_pointers_and_unknown_calls)
{
    begin();
    EXPECT_PART("bad_pointers", 0, 0);
    EXPECT_PART("unknown_calls", 0, 0);
    expect_all_back();
}

CASE(both_survive_random_calls)
{
    pid32 pids[3];

    begin();
    for (int32 descriptor = 0; descriptor < 3; descriptor++)
        proctab[currpid].prdesc[descriptor] = descriptor == 2 ? SDCARD : NULLDEV;
    for (int32 i = 0; i < 3; i++)
        pids[i] = start("random_calls", 3 * boot_option("seed") + i, 600);
    proctab[currpid].prdesc[1] = CONSOLE;
    while (image_list != NULL) {
        audit();
        sleepms(20);
    }
    for (int32 i = 0; i < 3; i++)
        EXPECT(kfork_status(pids[i]), 0);
    expect_all_back();
}

CASE(both_hide_an_earlier_owners_data)
{
    begin();
    EXPECT_PART("leave_secrets", 90, FALSE);
    EXPECT_PART("seek_secrets", 90, 0);
    EXPECT_PART("leave_secrets", 90, TRUE); /* and then exec */
    expect_all_back();
}

CASE(both_keep_every_byte_of_four_times_the_area)
{
    pid32 pids[8];

    begin();
    for (int32 i = 0; i < 8; i++)
        pids[i] = start("fill", USER_RAM / 2048, 1);
    for (int32 i = 0; i < 8; i++)
        EXPECT(status_of(pids[i]), 0);
    EXPECT_TRUE(vm_counts.pages_written >= 3 * USER_FRAMES);
    expect_all_back();
}

CASE(both_fork_what_cannot_be_in_memory_twice)
{
    begin();
    EXPECT_PART("fill_and_fork", 300, 2);
    EXPECT_TRUE(vm_counts.pages_read > 0);
    expect_all_back();
}

static process count_turns(volatile uint32 *turns)
{
    for (;;)
        ++*turns;
    return OK;
}

CASE(both_let_others_run_while_one_waits_for_the_card)
{
    volatile uint32 turns = 0;
    int32 seen = 0;

    begin();

    pid32 counter = spawn(count_turns, LOW, (int32)&turns, 0);

    start("keep_hot", 90, 0);
    start("keep_hot", 90, 0);
    while (seen < 3) { /* all through a tick, somebody was waiting and the card busy */
        uint32 turns_before = turns, written_before = vm_counts.pages_written;
        bool8 waiting = daemon_next_request() != NULL;

        sleepms(1);
        seen +=
            waiting && turns > turns_before && vm_counts.pages_written > written_before;
    }
    kill(counter);
    kill_every_user();
    expect_all_back();
}

static pid32 any_user(void)
{
    struct image *image = image_list;

    for (int32 skip = rand() % 6; skip > 0 && image->next != NULL; skip--)
        image = image->next;
    return image->pid;
}

static bool8 is_transferring(pid32 pid)
{
    return proctab[pid].prstate == PR_WAIT && semtab[proctab[pid].prsem].sdevice;
}

enum moment {
    ANY_TIME,
    WHILE_IT_WAITS,
    WHILE_ITS_PAGE_MOVES,
    THE_DAEMON_WHILE_A_PAGE_MOVES,
    THE_DAEMON_AT_THE_CARD,
    MOMENTS
};

/* Somebody to kill, if this is such a moment. */
static pid32 victim_for(enum moment moment)
{
    pid32 daemon = daemon_pid();
    bool8 card_is_busy = daemon != SYSERR && (proctab[daemon].prstate == PR_SLEEP ||
                                              is_transferring(daemon));
    const struct image *waiting = daemon_next_request();

    if (moment == ANY_TIME)
        return any_user();
    if (moment == WHILE_IT_WAITS)
        return waiting != NULL ? waiting->pid : SYSERR;
    if (moment == WHILE_ITS_PAGE_MOVES)
        return card_is_busy && daemon_subject != NULL ? daemon_subject->pid : SYSERR;
    if (moment == THE_DAEMON_WHILE_A_PAGE_MOVES)
        return card_is_busy && daemon_subject != NULL ? daemon : SYSERR;
    return card_is_busy ? daemon : SYSERR;
}

CASE(both_take_kill_at_any_moment)
{
    int32 churners = 0;
    pid32 victim;

    begin();
    srand(boot_option("seed"));
    chprio(currpid, HIGH);
    disable(); /* so that the moment does not pass while we look */
    for (int32 round = 0; round < 4 * MOMENTS; round++) {
        for (int32 count = prcount; count < 9; count++)
            chprio(start("churn", 1000 * ++churners, 60), INITPRIO);
        sleepms(1 + rand() % 10);
        while ((victim = victim_for(round % MOMENTS)) == SYSERR)
            sleepms(1);
        EXPECT(kill(victim), OK);
        audit();
    }
    enable();
    kill_every_user();
    expect_all_back();
}

CASE(both_refuse_endless_forking)
{
    begin();
    EXPECT_PART("fork_until_refused", 0, 0);
    start("bomb", 0, 0);
    sleepms(60);
    audit();
    EXPECT(kill(create(yield, STACK, LOW, "still room", 0)), OK);
    kill_every_user();
    expect_all_back();
}

CASE(both_cope_when_the_kernel_has_no_memory)
{
    begin();
    for (uint32 left = 0; left < 60000; left += 1000) {
        struct memblk *largest = memlist.mnext;

        while (largest->mnext != NULL)
            largest = largest->mnext;

        uint32 size = largest->mlength - left;
        char *block = getmem(size);
        pid32 pid = kfork("probe", "fill_and_fork", "4", "1");

        EXPECT_TRUE(left > 0 || pid == SYSERR);
        EXPECT_TRUE(left < 59000 || status_of(pid) == 0);
        while (image_list != NULL)
            sleepms(100);
        freemem(block, size);
        expect_all_back();
    }
}

/* ---- Running out. The host checks the reports. ---- */

static int32 survivors_of_hogs(int32 count)
{
    pid32 pids[12];
    int32 survivors = 0;

    for (int32 i = 0; i < count; i++)
        pids[i] = kfork("probe", "hold", "70", "5000");
    for (int32 i = 0; i < count; i++)
        survivors += pids[i] != SYSERR && status_of(pids[i]) == 0;
    return survivors;
}

CASE(nocard_lives_when_memory_is_full)
{
    begin();
    EXPECT(vm_counts.slots, 0);
    EXPECT(survivors_of_hogs(3), 1);
    expect_all_back();
}

CASE(smallcard_lives_when_memory_and_swap_are_full)
{
    begin();

    int32 survivors = survivors_of_hogs(8);

    EXPECT_TRUE(survivors >= 1 && survivors < 8 && vm_counts.pages_written > 0);
    expect_all_back();
}

CASE(smallcard_lives_when_the_card_fails)
{
    devcall (*working)() = devtab[SDCARD].dvread;

    begin();
    devtab[SDCARD].dvread = ioerr;
    EXPECT_TRUE(survivors_of_hogs(2) < 2);
    expect_all_back();
    devtab[SDCARD].dvread = working;
    devtab[SDCARD].dvwrite = ioerr;
    EXPECT_TRUE(survivors_of_hogs(2) < 2);
    expect_all_back();
    EXPECT(survivors_of_hogs(1), 1);
}

/* ---- The contiguous model. ---- */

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
    EXPECT_TRUE(sleeper->on_card && sleeper->ticket == 0); /* blocked-suspended */
    EXPECT_TRUE(newcomer->whole && usertab[busy].image->whole);
    EXPECT(vm_counts.swap_outs, 1);

    pid32 pid = sleeper->pid;

    unsleep(pid);
    ready(pid);
    sleepms(1);
    EXPECT_TRUE(sleeper->on_card && sleeper->ticket != 0); /* ready-suspended */
    EXPECT(status_of(pid), 0);
    kill_every_user();
    expect_all_back();
}

/* ---- The paged model. ---- */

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

static devcall (*real_write)();
static pid32 writer;

/*
 * The first time that a page of the writer's goes out, it takes until its next round.
 */
static devcall slow_write(struct dentry *device, byte *page, uint32 block)
{
    devcall result = real_write(device, page, block);
    uintptr address = frame_at(page)->address;

    if (writer != NULLPROC && image_covers(usertab[writer].image, address) &&
        entry_frame(*image_walk(usertab[writer].image, address)) == page) {
        writer = NULLPROC;
        sleepms(400);
    }
    return result;
}

CASE(paged_keeps_what_is_written_to_a_page_on_its_way_out)
{
    begin();
    real_write = devtab[SDCARD].dvwrite;
    devtab[SDCARD].dvwrite = slow_write;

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
    static const int32 frames_left[] = {64, 17, 13, 9, 5};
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
        EXPECT_TRUE(rate > last && abs(rate - wanted) <= wanted / 10);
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

/* ---- The card, as a device. ---- */

static process write_blocks(uint32 first, uint32 step)
{
    static uint32 block[SD_BLOCK_SIZE / sizeof(uint32)];

    for (;; first = (first + step) % 64)
        EXPECT(write(SDCARD, block, first), OK);
    return OK;
}

CASE(paged_card_keeps_blocks_and_outlives_its_users)
{
    static uint32 out[SD_BLOCK_SIZE / sizeof(uint32)],
        in[SD_BLOCK_SIZE / sizeof(uint32)];

    int32 under_way = 0;

    EXPECT(read(SDCARD, in, 0), SYSERR);
    /* NOLINTNEXTLINE(clang-analyzer-unix.API): this is Xinu's open */
    EXPECT(open(SDCARD, "", ""), SDCARD);

    uint32 last = control(SDCARD, SD_BLOCKS, 0, 0) - 1;

    EXPECT(last + 1, (16 << 20) / SD_BLOCK_SIZE);
    EXPECT(write(SDCARD, out, last + 1), SYSERR);
    EXPECT(read(SDCARD, (char *)in + 1, 0), SYSERR);
    for (int32 round = 0; round < 12; round++) {
        intmask mask = disable(); /* so that a transfer stays under way */
        pid32 queued = create(write_blocks, STACK, LOW, "queued", 2, 0, 3);
        pid32 first = spawn(write_blocks, HIGH, 0, 1);

        if (round % 2 == 1) {
            chprio(queued, HIGH);
            resume(queued);
        }
        under_way += is_transferring(first);
        kill(round % 4 == 1 ? queued : first);
        kill(round % 4 == 1 ? first : queued);
        restore(mask);
        for (size_t i = 0; i < sizeof out / sizeof out[0]; i++)
            out[i] = rand();
        EXPECT(write(SDCARD, out, last), OK);
        EXPECT(read(SDCARD, in, last), OK);
        EXPECT(memcmp(in, out, sizeof in), 0);
    }
    EXPECT_TRUE(under_way > 0);
}
