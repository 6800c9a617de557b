/*
 * The tests of the fork lab. They are compiled without optimisation, as programs are.
 */
#include "family.h"

#define COPY_ADVICE                                                                    \
    "Copy the bytes from the frame up to prstkbase, to the same distance below the "   \
    "child's prstkbase, and point the child's prstkptr at the copy of the frame."

static struct switch_frame *pushed; /* by the last fork */
static uint32 pushed_pc, pushed_fp;

pid32 __real_fork_process(struct switch_frame *frame);

/* The linker sends fork's call of fork_process here. */
pid32 __wrap_fork_process(struct switch_frame *frame)
{
    pushed = frame;
    pushed_pc = frame->pc;
    pushed_fp = frame->r11;
    return __real_fork_process(frame);
}

/* Where a child's stack has the counterpart of a place in the caller's. */
static void *counterpart(pid32 child, void *place)
{
    return proctab[child].prstkbase - (proctab[currpid].prstkbase - (char *)place);
}

/* If the chain's last 0 is moved and then followed, this ends the walk there. */
uint32 lab_value_at(uintptr address)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        uint32 distance = proctab[pid].prstkbase - proctab[currpid].prstkbase;

        if (!isbadpid(pid) && pid != currpid &&
            address == (uintptr)&call_record_at(distance)->caller_fp)
            return -distance;
    }
    return 0;
}

static bool8 chain_matters;

/*
 * The child's chain must have as many links as the caller's, and end in the same way.
 */
static void check_chain(struct switch_frame *copy, struct procent *child)
{
    uint32 theirs = copy->r11, records = 0;

    for (uint32 ours = pushed_fp; ours != 0; ours = call_record_at(ours)->caller_fp) {
        if ((uintptr)child->prstkbase - theirs >= child->prstklen)
            return; /* running it will show more */
        theirs = call_record_at(theirs)->caller_fp;
        records++;
    }
    CHECK(
        theirs == 0,
        "After %u call records, the child's chain should end in 0, but has 0x%08X. The "
        "last caller_fp is 0, and stays 0.",
        records, theirs);
}

void repair_child(pid32 child)
{
    struct switch_frame *copy = counterpart(child, pushed);

    if (copy->pc == pushed_pc)
        proctab[child].prstkptr = (char *)copy;
    if (chain_matters)
        check_chain(copy, &proctab[child]);
    if (proctab[child].prstate == PR_SUSP)
        resume(child);
}

static process just_fork(void)
{
    FORK_AND_PARK();
    child_finished = TRUE;
    return suspend(getpid());
}

static process fork_without_switching(void)
{
    struct procent *self = &proctab[parent];

    for (int32 i = 0; i < NDESC; i++)
        self->prdesc[i] = NULLDEV;
    self->prdesc[lab_random(1, NDESC - 2)] = 9;
    self->prprio = lab_random(HIGH + 1, 999);
    send(parent, 99);
    resched_cntl(DEFER_START);
    pid32 child = fork();

    expect_child(child);
    struct procent *new = &proctab[child];

    CHECK(new->prstate == PR_READY,
          "The child's prstate is %d, but should be PR_READY (%d). Resume it, once its "
          "stack is complete.",
          new->prstate, PR_READY);
    CHECK(new->prprio == self->prprio &&new->prparent ==
              parent &&strcmp(new->prname, self->prname) == 0,
          "The child should have its parent's priority and name, and the caller of "
          "fork as its parent. It has priority %d, name \"%.*s\" and parent %d.",
          new->prprio, PNMLEN, new->prname, new->prparent);
    CHECK(
        new->prstkbase != self->prstkbase &&new->prstklen >= self->prstksize,
        "The child needs a stack of its own, as large as its parent's: %u bytes, which "
        "is the parent's prstksize. Its prstklen is %u.",
        self->prstksize, new->prstklen);
    CHECK(
        new->prstklen <= self->prstklen,
        "The child's prstklen is %u, but its parent's is only %u, so stacks would grow "
        "with each generation. prstklen includes the guard: give create prstksize.",
        new->prstklen, self->prstklen);
    CHECK(memcmp(new->prdesc, self->prdesc, sizeof new->prdesc) == 0,
          "The child should inherit its parent's descriptors. Copy prdesc.");
    CHECK(!new->prhasmsg, "The child must not inherit its parent's unread message.");
    lab_check_kernel("fork");
    lab_score(1, 1);
}

TEST(table_entry, 16, "the parent gets the pid of a ready child that is like itself",
     COPY_ADVICE)
{
    run_family(fork_without_switching, 8 * lab_random(8200, 16000));
    lab_fail("The process that called fork did not go on.");
}

static pid32 first_child;
static did32 descriptor_at_start;

static process look_at_result(void)
{
    struct procent *self = &proctab[parent];

    self->prdesc[NDESC - 1] = self->prdesc[0] = NULLDEV;
    register uint32 r0 __asm__("r0") = 7; /* so that it is not 0 by luck */

    __asm__ volatile("" : : "r"(r0));
    pid32 result = fork();

    if (IN_CHILD) {
        descriptor_at_start = proctab[getpid()].prdesc[0];
        first_child = getpid();
        CHECK(result == 0,
              "fork returned %d to the child, but should return 0. A result travels in "
              "r0: set it in the child's copy of the frame.",
              result);
        child_finished = TRUE;
    } else {
        expect_child(result);
    }
    return suspend(getpid());
}

TEST(child_returns, 14, "the child goes on from the call, and gets 0", COPY_ADVICE)
{
    run_family(look_at_result, STACK);
    expect_child_finished();
    CHECK(proctab[first_child].prdesc[0] == descriptor_at_start,
          "The child ran before it had been given its descriptors. It has its parent's "
          "priority, so it may run as soon as it is ready: make it ready last.");
}

#define LOCALS 16500 /* words, and so more than 65536 bytes */

static process change_locals(void)
{
    static uint32 first;
    uint32 words[LOCALS];

    first = lab_random(1, 1 << 30);
    for (uint32 i = 0; i < LOCALS; i++)
        words[i] = first + i;
    FORK_AND_PARK();
    CHECK(is_on_own_stack(words),
          "The child's local variables are at %p, which is not on its own stack. It "
          "finds them through r11, so move r11 in its frame as far as the stack has "
          "moved.",
          words);
    for (uint32 i = 0; i < LOCALS; i++) {
        CHECK(
            words[i] == first + i,
            "A local variable of the %s holds 0x%08X, but held 0x%08X before the fork. "
            "Copy all of the stack from the frame to prstkbase, and count in bytes.",
            IN_CHILD ? "child" : "parent", words[i], first + i);
        words[i] = 0;
    }
    child_finished |= IN_CHILD;
    return suspend(getpid());
}

TEST(own_locals, 12, "each process has its own copy of the local variables",
     COPY_ADVICE)
{
    run_family(change_locals, 5 * LOCALS);
    expect_child_finished();
    resume(parent);
}

static void expect_sp_at_home(int32 level)
{
    char here = 0;

    CHECK(is_on_own_stack(&here),
          "After the child returned from %d calls, its sp is near %p, which is not on "
          "its own stack. A function restores sp from its call record: move caller_sp "
          "too.",
          level, &here);
}

static int32 depth;

static void descend(int32 level)
{
    int32 mine = level * 1000;

    if (level > 0)
        descend(level - 1);
    else
        FORK_AND_PARK();
    CHECK(is_on_own_stack(&mine),
          "After the child returned from %d calls, its local variables are at %p, "
          "which is not on its own stack. Follow caller_fp through every call record, "
          "not only the first, and move each one.",
          level, &mine);
    CHECK(mine == level * 1000,
          "%d calls out from the fork, a local variable of the %s has changed. Repair "
          "the copy, and leave the parent's stack alone.",
          level, IN_CHILD ? "child" : "parent");
    expect_sp_at_home(level);
}

static process fork_deep_down(void)
{
    descend(depth);
    child_finished |= IN_CHILD;
    return suspend(getpid());
}

TEST(deep_calls, 16, "both can return through all the calls that led to the fork",
     CHAIN_ADVICE)
{
    depth = lab_random(5, 30) + 260;
    chain_matters = TRUE;
    run_family(fork_deep_down, 4 * STACK);
    expect_child_finished();
    resume(parent);
}

static process keep_in_registers(void)
{
    static uint32 value;

    value = lab_random(1, 1 << 30);
    register uint32 r4 __asm__("r4") = value, r7 __asm__("r7") = value + 1;
    register uint32 r10 __asm__("r10") = value + 2;

    __asm__ volatile("" : "+r"(r4), "+r"(r7), "+r"(r10));
    FORK_AND_PARK();
    __asm__ volatile("" : "+r"(r4), "+r"(r7), "+r"(r10));
    CHECK(
        r4 == value && r7 == value + 1 && r10 == value + 2,
        "The child did not get its parent's r4 to r10. A caller keeps variables there "
        "across a call, so start the child from a copy of the frame that fork pushed.");
    child_finished = TRUE;
    return suspend(getpid());
}

TEST(registers, 5, "the child has its parent's registers", COPY_ADVICE)
{
    run_family(keep_in_registers, STACK);
    expect_child_finished();
}

static process hold_a_lookalike(void)
{
    static uint32 original;
    uint32 number;

    number = original = (uintptr)&number + 4 * lab_random(0, 3);
    FORK_AND_PARK();
    CHECK(number == original,
          "An integer held 0x%08X before the fork, and holds 0x%08X in the child. It "
          "only looked like an address on the stack. Move the words of the chain, and "
          "no others.",
          original, number);
    child_finished = TRUE;
    return suspend(getpid());
}

TEST(lookalikes, 6, "a number that looks like an address on the stack is left alone",
     CHAIN_ADVICE)
{
    run_family(hold_a_lookalike, STACK);
    expect_child_finished();
}

static process fork_and_return(void)
{
    FORK_AND_PARK();
    child_finished = TRUE;
    return OK;
}

TEST(child_ends, 9, "a child that returns ends like any process, and loses no memory",
     CHAIN_ADVICE)
{
    uint32 free_before = memlist.mlength;

    run_family(fork_and_return, STACK);
    expect_child_finished();
    CHECK(prcount == 3 && proctab[parent].prhasmsg,
          "The child returned from its function, so it should be gone, and its parent "
          "told. INITRET is in the outermost call record: is that copied too?");
    kill(parent);
    CHECK(memlist.mlength == free_before,
          "Both processes are gone, but %d bytes did not come back. The child's "
          "prstkbase and prstklen must describe all that was taken for it.",
          free_before - memlist.mlength);
    lab_check_kernel("a child of fork ended");
}

static void expect_refusal(const char *when)
{
    uint32 free_before = memlist.mlength;
    int32 count = prcount;
    pid32 result = fork();

    CHECK(result == SYSERR && memlist.mlength == free_before && prcount == count,
          "With %s, fork should return SYSERR and keep nothing. It returned %d.", when,
          result);
}

TEST(refusals, 6, "with no memory or no slot, fork returns SYSERR",
     "create can fail. Test its result before using it as an index.")
{
    run_family(just_fork, STACK);
    expect_child_finished();

    uint32 most = memlist.mnext->mlength - 64;
    char *block = getmem(most);

    parent = getpid();
    lab_step("forking with no memory left");
    expect_refusal("no memory left");
    freemem(block, most);
    while (prcount < NPROC)
        create(just_fork, MINSTK, LOW, "filler", 0);
    lab_step("forking with the table full");
    expect_refusal("the table full");
    disable();
    expect_refusal("the table full");
}

static bool8 enabled;

static process fork_with_mask(void)
{
    if (!enabled)
        disable();
    resched_cntl(DEFER_START);
    pid32 result = fork();

    if (!IN_CHILD) {
        expect_child(result);
        repair_child(result);
        resched_cntl(DEFER_STOP);
    }
    lab_expect_interrupts(enabled, IN_CHILD ? "In the child, fork" : "fork");
    child_finished |= IN_CHILD;
    return suspend(getpid());
}

TEST(interrupts, 6,
     "fork works with interrupts disabled, and both go on with them as the caller had",
     "The frame's word 0 is the caller's CPSR, and the child should start with it.")
{
    for (int32 turn = 0; turn < 2; turn++) {
        enabled = turn == 0;
        child_finished = FALSE;
        run_family(fork_with_mask, STACK);
        expect_child_finished();
    }
}
