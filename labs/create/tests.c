/* The tests of the create lab. */
#include <arch/mmu.h>

#include "calls.h"

#define STACK_ADVICE                                                                   \
    "getstk returns the highest word of the stack, or (char *)SYSERR. Write only at "  \
    "and below that word."
#define FRAME_ADVICE                                                                   \
    "The frame goes below the stack's highest word, and prstkptr points at word 0."

/* A slot that has been used before still holds its last owner's values. */
static void soil_free_slots(void)
{
    for (struct procent *slot = proctab; slot < &proctab[NPROC]; slot++) {
        if (slot->prstate == PR_FREE) {
            memset(slot->prname, 'x', PNMLEN);
            memset(slot->prdesc, 7, sizeof slot->prdesc);
            slot->prprio = slot->prsem = slot->prparent = 7;
            slot->prhasmsg = TRUE;
        }
    }
}

#define EXPECT_FIELD(field, wanted, why)                                               \
    CHECK(entry->field == (wanted),                                                    \
          "The new process's " #field " is %d, but should be %d: " why                 \
          ". A free slot still holds its last owner's values.",                        \
          entry->field, wanted)

TEST(table_entry, 10, "create fills in a free slot of the process table", STACK_ADVICE)
{
    pri16 priority = lab_random(8, 999);

    soil_free_slots();
    struct procent *entry = &proctab[must_create(STACK, priority, "worker", 0)];

    EXPECT_FIELD(prprio, priority, "the priority that was asked for");
    EXPECT_FIELD(prsem, -1, "it waits on no semaphore");
    EXPECT_FIELD(prparent, currpid, "its parent is the caller");
    EXPECT_FIELD(prhasmsg, FALSE, "nobody has sent it a message");
    EXPECT_FIELD(prdesc[0], CONSOLE, "descriptors 0 to 2 are the CONSOLE");
    EXPECT_FIELD(prdesc[1], CONSOLE, "descriptors 0 to 2 are the CONSOLE");
    EXPECT_FIELD(prdesc[2], CONSOLE, "descriptors 0 to 2 are the CONSOLE");
    CHECK(prcount == 3, "prcount is %d, but 3 processes exist. Count each new one.",
          prcount);
}

TEST(name, 4, "the name is copied, and cut short if it does not fit",
     "prname has PNMLEN bytes, and the fields after it must not be overrun.")
{
    const char *names[] = {"ab", "a name that is a good deal too long to fit"};

    soil_free_slots();
    for (int32 i = 0; i < 2; i++) {
        const char *found = proctab[must_create(STACK, LOW, names[i], 0)].prname;
        char wanted[PNMLEN];

        strlcpy(wanted, names[i], PNMLEN);
        CHECK(strncmp(found, wanted, PNMLEN) == 0,
              "prname holds \"%.*s\", but should hold \"%s\". Copy at most PNMLEN - 1 "
              "characters, and always end them with a NUL.",
              PNMLEN, found, wanted);
    }
}

static void check_stack(uint32 ssize)
{
    uint32 free_before = memlist.mlength;
    pid32 pid = must_create(ssize, LOW, "worker", 0);
    struct procent *entry = &proctab[pid];
    uint32 taken = free_before - memlist.mlength;
    char *top = (char *)maxheap + 1 - sizeof(uint32);

    CHECK(taken >= ssize && taken >= MINSTK,
          "For a stack of %u bytes, create took %u. Ask getstk for at least ssize, and "
          "never for less than MINSTK (%d).",
          ssize, taken, MINSTK);
    CHECK(
        roundmb(entry->prstklen) == taken,
        "prstklen is %u, but create took %u bytes. kill gives back prstklen bytes, so "
        "store the size that getstk was asked for.",
        entry->prstklen, taken);
    CHECK(entry->prstkbase == top,
          "prstkbase is %p, but should be %p: the stack's highest word, just as getstk "
          "returned it.",
          entry->prstkbase, top);
    CHECK(*(uint32 *)top == STACKMAGIC,
          "The word at prstkbase is 0x%08X, but should be STACKMAGIC, 0x%08X. resched "
          "looks for it. Store it there, and build the frame below it.",
          *(uint32 *)top, STACKMAGIC);
    *(uint32 *)top = 0;
    kill(pid);
}

TEST(stack, 10,
     "the stack is large enough, marked, and recorded so that kill can free it",
     STACK_ADVICE)
{
    check_stack(STACK);
    check_stack(8 * lab_random(2000, 4000) + lab_random(1, 7));
    check_stack(lab_random(1, 100));
}

/* ---- The frame, word by word. ---- */

static uint32 *base; /* of the stack that the last frame was built on */

static uint32 *build_alone(uint32 nargs, ...)
{
    static uint64 stack[64];
    va_list arguments;

    memset(stack, 0x5A, sizeof stack);
    base = (uint32 *)&stack[62] - 1;
    *base = STACKMAGIC;
    va_start(arguments, nargs);
    void *frame = first_frame_build(base, recorder, INITRET, nargs, arguments);

    va_end(arguments);
    return frame;
}

/* From create if it works, and until then straight from first_frame_build. */
static uint32 *new_frame(uint32 nargs)
{
    choose_arguments();
    memset((char *)maxheap - 511, 0x5A, 512); /* memory is not always clean */

    pid32 pid = unwrapped_create(recorder, STACK, LOW, "worker", nargs, GIVEN);
    uint32 *frame;

    if (isbadpid(pid) || pid == currpid) {
        frame = build_alone(nargs, GIVEN);
    } else {
        frame = (uint32 *)proctab[pid].prstkptr;
        base = (uint32 *)proctab[pid].prstkbase;
        kill(pid); /* which leaves the frame as it is, and the next one in its place */
    }
    uint32 words = nargs > 4 ? 11 + nargs : 15;

    CHECK(
        frame != NULL,
        "There is no frame yet. Write first_frame_build in arch/arm/first_frame.c, and "
        "have create keep its result in prstkptr.");
    CHECK((uintptr)frame % 4 == 0 && frame < base && frame > base - 100 &&
              mmu_is_ram(frame),
          "prstkptr is %p, but should be the address of word 0, a little below the "
          "stack's highest word at %p.",
          frame, base);
    CHECK(frame + words <= base,
          "With %u arguments the frame has %u words, but only %d fit between prstkptr "
          "and STACKMAGIC. Start the frame lower.",
          nargs, words, base - frame);
    return frame;
}

TEST(cpsr, 8, "word 0 starts the process in supervisor mode, with interrupts enabled",
     FRAME_ADVICE)
{
    uint32 cpsr = new_frame(0)[0];

    CHECK(
        (cpsr & (PSR_MODE | PSR_THUMB)) == PSR_SUPERVISOR && (cpsr & 0x0FFFFF00) == 0,
        "word 0 of the frame is 0x%08X, but should be 0x00000053, PSR_INTERRUPTS_ON. "
        "ctxsw loads it into the CPSR, whose low bits must say supervisor mode, 0x13.",
        cpsr);
    CHECK(
        (cpsr & PSR_IRQ_MASKED) == 0,
        "word 0 of the frame is 0x%08X; the I bit is set, so this process can never be "
        "preempted. It should be 0x00000053, PSR_INTERRUPTS_ON.",
        cpsr);
    CHECK(cpsr & PSR_FIQ_MASKED,
          "word 0 of the frame is 0x%08X; the F bit is clear, and the kernel has no "
          "handler for FIQ. It should be 0x00000053, PSR_INTERRUPTS_ON.",
          cpsr);
}

TEST(addresses, 8, "word 14 is the function, word 1 is INITRET, and r4 to r11 are 0",
     FRAME_ADVICE)
{
    uint32 *frame = new_frame(0);

    CHECK(frame[14] == (uintptr)recorder,
          "word 14 of the frame is 0x%08X, but should be the function, %p. ctxsw loads "
          "it into pc, so that is where the process begins.",
          frame[14], recorder);
    CHECK(
        frame[1] == (uintptr)INITRET,
        "word 1 of the frame is 0x%08X, but should be INITRET, %p. ctxsw loads it into "
        "lr, so that is where the function returns to.",
        frame[1], INITRET);
    for (int32 word = 6; word <= 13; word++)
        CHECK(
            frame[word] == 0,
            "word %d of the frame, r%d, is 0x%08X, but should be 0. A new stack holds "
            "whatever was there before, and a backtrace ends only where r11 is 0.",
            word, word - 2, frame[word]);
}

TEST(register_arguments, 8, "the first four arguments are in words 2 to 5",
     FRAME_ADVICE)
{
    for (int32 nargs = 4; nargs >= 0; nargs--) {
        uint32 *r = new_frame(nargs) + 2;

        for (int32 i = 0; i < nargs; i++)
            CHECK(r[i] == given[i],
                  "word %d of the frame, r%d, is 0x%08X, but should be argument %d of "
                  "%d, 0x%08X. Take the arguments with va_arg, in order.",
                  2 + i, i, r[i], i + 1, nargs, given[i]);
        for (int32 i = nargs; i < 4; i++)
            CHECK(r[i] == 0,
                  "With %d arguments, word %d of the frame, r%d, is 0x%08X, but should "
                  "be 0. Take no more than nargs arguments, and clear the other "
                  "registers.",
                  nargs, 2 + i, i, r[i]);
    }
}

TEST(stack_arguments, 8, "the fifth and later arguments follow word 14, in order",
     FRAME_ADVICE)
{
    for (uint32 nargs = 5; nargs <= MOST; nargs++) {
        uint32 *frame = new_frame(nargs);

        for (uint32 i = 4; i < nargs; i++)
            CHECK(frame[11 + i] == given[i],
                  "word %u of the frame is 0x%08X, but should be argument %u of %u, "
                  "0x%08X. The fifth argument has the lowest address, just above word "
                  "14, and any padding goes above the last.",
                  11 + i, frame[11 + i], i + 1, nargs, given[i]);
    }
}

TEST(alignment, 6, "the function starts with sp at a multiple of 8", FRAME_ADVICE)
{
    for (uint32 nargs = 0; nargs <= MOST; nargs++) {
        uint32 *sp = new_frame(nargs) + 15;

        CHECK(
            (uintptr)sp % 8 == 0,
            "With %u arguments, sp is %p once ctxsw has popped 15 words, but must be a "
            "multiple of 8. Leave a word of padding below STACKMAGIC when it is not.",
            nargs, sp);
    }
}

/* ---- Running. ---- */

TEST(runs, 8, "a resumed process runs its function, with its arguments",
     "ctxsw could not start the process. Pass the tests of the frame first.")
{
    for (uint32 nargs = 0; nargs <= 7; nargs++) {
        choose_arguments();
        expect_arguments_arrive(must_create(STACK, HIGH, "worker", nargs), nargs);
        CHECK(
            ran_with_interrupts,
            "The process began with interrupts disabled, so it can never be preempted. "
            "Look at word 0 of the frame.");
    }
    lab_check_kernel("eight processes were created and run");
}

static bool8 came_back;

static void reach_userret(void)
{
    enable();
    userret();
    came_back = TRUE;
    suspend(getpid());
}

TEST(userret, 6, "userret ends the process that reaches it",
     "In proc/userret.c, the running process must kill itself.")
{
    pid32 pid = lab_process(reach_userret, HIGH, getmem(STACK), STACK);

    resume(pid);
    CHECK(!came_back, "userret returned, but there is nowhere for it to return to. It "
                      "must kill the running process.");
    CHECK(
        proctab[pid].prstate == PR_FREE && prcount == 2 && recvclr() == (umsg32)pid,
        "After userret, the process should be gone and its parent told. Only kill does "
        "all of that.");
}

/* ---- Failing, and being interrupted. ---- */

static uint32 free_at_first;
static int32 count_at_first;

static void take_stock(void)
{
    free_at_first = memlist.mlength;
    count_at_first = prcount;
}

static void expect_refusal(pid32 result, const char *what, const char *advice)
{
    CHECK(result == SYSERR,
          "Given %s, create returned %d, but should return SYSERR. %s", what, result,
          advice);
    CHECK(memlist.mlength == free_at_first,
          "Given %s, create returned SYSERR but kept %u bytes. Take the stack last, or "
          "give it back.",
          what, free_at_first - memlist.mlength);
    CHECK(prcount == count_at_first,
          "Given %s, create returned SYSERR but changed prcount. Change nothing until "
          "nothing can fail.",
          what);
    lab_expect_interrupts(TRUE, "A create that failed");
    lab_check_kernel("a create that failed");
}

TEST(refusals, 6, "a create that cannot succeed returns SYSERR, and keeps nothing",
     "Check the arguments before using them, and the result of getstk: it fails with "
     "(char *)SYSERR, not NULL.")
{
    const char *early = "Check the arguments first.";

    kill(must_create(STACK, 1, "worker", 0));
    take_stock();
    expect_refusal(unwrapped_create(NULL, STACK, LOW, "x", 0), "a NULL function",
                   early);
    expect_refusal(unwrapped_create(recorder, STACK, 0, "x", 0), "priority 0", early);
    expect_refusal(unwrapped_create(recorder, STACK, -5, "x", 0), "priority -5", early);
    expect_refusal(unwrapped_create(recorder, STACK, LOW, "x", CREATE_MAXARGS + 1,
                                    GIVEN, GIVEN, GIVEN),
                   "more than CREATE_MAXARGS arguments", early);
    expect_refusal(unwrapped_create(recorder, memlist.mlength + 8, LOW, "x", 0),
                   "a stack larger than memory", "getstk fails with (char *)SYSERR.");
    expect_refusal(
        unwrapped_create(recorder, 0xFFFFFFFF - lab_random(0, 6), LOW, "x", 0),
        "a stack of nearly 2^32 bytes",
        "Rounding that size, or adding to it, wraps round to a small one.");
}

TEST(slots, 4, "pids go round, and every slot can be used",
     "The search for a free slot must wrap round at NPROC, and end if there is none.")
{
    pid32 first = must_create(STACK, LOW, "worker", 0), pids[NPROC];

    kill(first);
    for (int32 i = 0; i < NPROC - 2; i++) {
        pids[i] = must_create(MINSTK, LOW, "worker", 0);
        CHECK(i > 0 || pids[i] != first,
              "Process %d died, and the very next process got its pid. Go on from the "
              "last pid given out, so that a stale pid is unlikely to name a new "
              "process.",
              first);
    }
    take_stock();
    expect_refusal(unwrapped_create(recorder, STACK, LOW, "x", 0), "a full table",
                   "It must not take a slot that is in use.");
    for (int32 i = 0; i < 3; i++) {
        kill(pids[lab_random(0, 9) + 10 * (3 - i)]);
        must_create(MINSTK, LOW, "worker", 0);
    }
}

static pid32 made = SYSERR;
static uint32 free_when_alone;

static void unmake(void)
{
    kill(made);
    free_when_alone = memlist.mlength;
}

static void make(void)
{
    made = must_create(MINSTK, LOW, "worker", 0);
}

static void inspect_table(void)
{
    int32 alive = 0;

    for (pid32 pid = 0; pid < NPROC; pid++)
        alive += proctab[pid].prstate != PR_FREE;
    CHECK(alive == prcount && (alive == 3) == (memlist.mlength != free_when_alone),
          "An interrupt came in the middle of create, and found the process half made. "
          "Another create could take the same slot then, or a kill lose the stack: "
          "disable interrupts before you look for a slot or take a stack.");
}

TEST(interrupts, 4, "create works with interrupts disabled, and then restores them",
     "Call disable before touching the table, and restore on every path out.")
{
    lab_sweep((struct lab_sweep){unmake, make, inspect_table});
    lab_expect_interrupts(TRUE, "create");
    disable();
    make();
    lab_expect_interrupts(FALSE, "create");
}
