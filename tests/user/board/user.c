/* User processes under either model, also when memory runs out. */
#include "user.h"

CASE(both_take_nothing_until_first_use)
{
    uint32 before = memlist.mlength;

    EXPECT(kfork("nothing"), SYSERR);
    EXPECT(strcmp(kfork_refusal(), "no such program"), 0);
    EXPECT(kfork(NULL), SYSERR);
    EXPECT(kfork("probe", 3), SYSERR);
    EXPECT(kforkn(CREATE_MAXARGS + 1, "probe"), SYSERR);
    EXPECT_TRUE(strstr(kfork_refusal(), "too many arguments") != NULL);
    EXPECT(kfork_status(NPROC), STATUS_KILLED);
    EXPECT(memlist.mlength, before);

    /* First the area does not fit, and then it does but the table of slots does not. */
    for (uint32 left = USER_RAM; left <= USER_RAM + 2 * PAGE_SIZE; left += PAGE_SIZE) {
        char *nearly_all = getmem(before - left);

        EXPECT(kfork("probe"), SYSERR);
        EXPECT_TRUE(strstr(kfork_refusal(), "no room for the user area") != NULL);
        freemem(nearly_all, before - left);
        EXPECT(memlist.mlength, before);
    }
    begin();
    EXPECT(before - memlist.mlength, /* a page is spent on aligning the area */
           USER_RAM + PAGE_SIZE + vm_counts.slots * sizeof(uint16));
}

static process become_probe(void)
{
    proctab[currpid].prstksize = 0;
    return kexecv((const char *[]){"probe", "hold", "0", "0", NULL});
}

CASE(both_start_a_program_where_create_left_prstksize_unset)
{
    begin();

    pid32 pid = create(become_probe, 4 * STACK, LOW, "child", 0);

    resume(pid);
    EXPECT(status_of(pid), 0);
    EXPECT(strcmp(kfork_refusal(), ""), 0);
    expect_all_back();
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

static pid32 daemon_pid(void)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (!isbadpid(pid) && strcmp(proctab[pid].prname, model_daemon_name) == 0)
            return pid;
    }
    return SYSERR;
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
    for (uint32 left = 0; left < 70000; left += 1000) {
        struct memblk *largest = memlist.mnext;

        while (largest->mnext != NULL)
            largest = largest->mnext;

        uint32 size = largest->mlength - left;
        char *block = getmem(size);
        pid32 pid = kfork("probe", "fill_and_fork", "4", "1");

        EXPECT_TRUE(left > 0 || pid == SYSERR);
        EXPECT_TRUE(left < 69000 || status_of(pid) == 0);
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

static int32 failing;

static devcall fail_one_way(struct dentry *device, int32 function, int32 run,
                            int32 unused)
{
    return function == failing ? SYSERR : sdcontrol(device, function, run, unused);
}

CASE(smallcard_lives_when_the_card_fails)
{
    begin();
    devtab[SDCARD].dvcntl = fail_one_way;
    failing = SD_READ_RUN;
    EXPECT_TRUE(survivors_of_hogs(2) < 2);
    expect_all_back();
    failing = SD_WRITE_RUN;
    EXPECT_TRUE(survivors_of_hogs(2) < 2);
    expect_all_back();
    EXPECT(survivors_of_hogs(1), 1);
}
