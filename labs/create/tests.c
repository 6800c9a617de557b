/* The tests of the create lab. */
#include "calls.h"

#define STACK_ADVICE                                                                   \
    "getstk returns the highest word of the stack, or (char *)SYSERR. Write only at "  \
    "and below that word."
#define FRAME_ADVICE                                                                   \
    "The frame goes below the stack's highest word, and prstkptr points at word 0."

bool8 frames_matter;

extern __typeof__(first_frame_build) __real_first_frame_build;

/* The linker sends calls of first_frame_build here. */
struct switch_frame *__wrap_first_frame_build(void *base, void *function,
                                              void *on_return, uint32 nargs,
                                              va_list arguments)
{
    return frames_matter
               ? __real_first_frame_build(base, function, on_return, nargs, arguments)
               : (struct switch_frame *)((char *)base - 4) - 1;
}

/* A slot that has been used before still holds its last owner's values. */
static void soil_free_slots(void)
{
    getstk(SPARE);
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

static void check_entry(pri16 priority)
{
    int32 count = prcount;
    struct procent *entry = &proctab[plain_create(STACK, priority, "worker", 0)];

    CHECK(entry->prstate == PR_SUSP,
          "The new process's prstate is %d, but should be PR_SUSP (%d): it must not "
          "run until somebody resumes it.",
          entry->prstate, PR_SUSP);
    EXPECT_FIELD(prprio, priority, "the priority that was asked for");
    EXPECT_FIELD(prsem, -1, "it waits on no semaphore");
    EXPECT_FIELD(prparent, currpid, "its parent is the caller");
    EXPECT_FIELD(prhasmsg, FALSE, "nobody has sent it a message");
    EXPECT_FIELD(prdesc[0], CONSOLE, "descriptors 0 to 2 are the CONSOLE");
    EXPECT_FIELD(prdesc[1], CONSOLE, "descriptors 0 to 2 are the CONSOLE");
    EXPECT_FIELD(prdesc[2], CONSOLE, "descriptors 0 to 2 are the CONSOLE");
    CHECK(prcount == count + 1,
          "prcount was %d before create, and is now %d. Count each new process, once.",
          count, prcount);
}

static void be_another_parent(void)
{
    enable();
    for (int32 i = 0; i < 3; i++)
        proctab[currpid].prdesc[i] = NULLDEV;
    check_entry(lab_random(8, 999));
    suspend(currpid);
}

TEST(table_entry, 10, "create fills in a free slot of the process table", STACK_ADVICE)
{
    result_matters = TRUE;
    soil_free_slots();
    check_entry(lab_random(8, 999));
    check_entry(1);
    check_entry(MAXPRIO);
    resume(lab_process(be_another_parent, HIGH, getmem(STACK), STACK));
}

static void check_name(uint32 length)
{
    char name[4 * PNMLEN], wanted[PNMLEN];

    for (uint32 i = 0; i < sizeof name; i++)
        name[i] = i == length ? '\0' : 'a' + i % 23;
    strlcpy(wanted, name, PNMLEN);

    struct procent *entry = &proctab[must_create(STACK, LOW, name, 0)];

    CHECK(strncmp(entry->prname, wanted, PNMLEN) == 0,
          "For a name of %u characters, prname holds \"%.*s\", but should hold \"%s\". "
          "Copy at most PNMLEN - 1 characters, and always end them with a NUL.",
          length, PNMLEN, entry->prname, wanted);
    CHECK(entry->prmsg == 0, "A name of %u characters ran on past the end of prname.",
          length);
}

TEST(name, 4, "the name is copied, and cut short if it does not fit",
     "prname has PNMLEN bytes, and the fields after it must not be overrun.")
{
    const uint32 lengths[] = {2, 0, PNMLEN - 2, PNMLEN - 1, PNMLEN, 4 * PNMLEN - 1};

    soil_free_slots();
    for (uint32 i = 0; i < sizeof lengths / sizeof *lengths; i++)
        check_name(lengths[i]);
}

static void check_stack(uint32 ssize)
{
    uint32 free_before = memlist.mlength;
    char *top = (char *)next_base();
    pid32 pid = plain_create(ssize, LOW, "worker", REGISTER_ARGUMENTS);
    struct procent *entry = &proctab[pid];
    uint32 taken = free_before - memlist.mlength;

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
    CHECK((uintptr)(top - entry->prstkptr) < MINSTK,
          "prstkptr is %p, but should be the address of the frame, a little below the "
          "stack's highest word at %p.",
          entry->prstkptr, top);
    discard(pid);
}

TEST(stack, 10,
     "the stack is large enough, marked, and recorded so that kill can free it",
     STACK_ADVICE)
{
    const uint32 edges[] = {0,      MINSTK - 8, MINSTK + 1, 0x7FFF,
                            0xFFFF, 0x10000,    0x10001};

    soil_free_slots();
    check_stack(STACK);
    check_stack(8 * lab_random(2000, 4000) + lab_random(1, 7));
    check_stack(lab_random(1, 100));
    for (uint32 i = 0; i < sizeof edges / sizeof *edges; i++)
        check_stack(edges[i]);
    check_stack(memlist.mlength / 2 + 8);
}

/* ---- The frame, word by word. ---- */

static uint32 *base; /* of the stack that the last frame was built on */

static uint32 *build_alone(uint32 nargs, ...)
{
    static uint64 stack[128];
    va_list arguments;

    memset(stack, 0x5A, sizeof stack);
    base = (uint32 *)&stack[64] - 1;
    *base = STACKMAGIC;
    va_start(arguments, nargs);
    void *frame = first_frame_build(base, recorder, INITRET, nargs, arguments);

    va_end(arguments);
    return frame;
}

static bool8 is_near_base(const void *frame)
{
    return (uintptr)((char *)base + SPARE / 4 - (char *)frame) < SPARE;
}

/* From create if it works, and until then straight from first_frame_build. */
static uint32 *frame_as_given(uint32 nargs)
{
    frames_matter = TRUE;
    lab_allow_misalignment();
    lab_step("building a frame with %u arguments", nargs);
    choose_arguments();
    getstk(SPARE);
    base = next_base();
    memset((char *)base - 508, 0x5A, 512); /* memory is not always clean */

    pid32 pid =
        unwrapped_create(recorder, STACK, LOW, "worker", nargs, GIVEN, GIVEN, GIVEN);
    uint32 *frame = NULL;

    if (pid > NULLPROC && pid < NPROC && pid != currpid) {
        frame = (uint32 *)proctab[pid].prstkptr;
        discard(pid);
    }
    if (!is_near_base(frame))
        frame = build_alone(nargs, GIVEN, GIVEN, GIVEN);
    CHECK(
        frame != NULL,
        "There is no frame yet. Write first_frame_build in arch/arm/first_frame.c, and "
        "have create keep its result in prstkptr.");
    CHECK(is_near_base(frame),
          "With %u arguments the frame is at %p, but should be a little below the "
          "stack's highest word at %p.",
          nargs, frame, base);
    return frame;
}

/* Word 0, even if prstkptr misses it by a word or two. `alignment` marks that. */
static uint32 *word_0(uint32 *frame)
{
    for (int32 shift = -2; shift <= 2; shift++) {
        if (frame[shift + 14] == (uintptr)recorder &&
            frame[shift + 1] == (uintptr)INITRET)
            return frame + shift;
    }
    return frame;
}

static uint32 *new_frame(uint32 nargs)
{
    return word_0(frame_as_given(nargs));
}

TEST(cpsr, 8, "word 0 starts the process in supervisor mode, with interrupts enabled",
     FRAME_ADVICE)
{
    uint32 cpsr = new_frame(lab_random(0, MOST))[0];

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
    uint32 *frame = new_frame(lab_random(0, MOST));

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
    for (int32 nargs = 6; nargs >= 0; nargs--) {
        uint32 *r = new_frame(nargs) + 2;

        for (int32 i = 0; i < nargs && i < 4; i++)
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
    for (uint32 nargs = 5; nargs <= CREATE_MAXARGS; nargs++) {
        uint32 *frame = new_frame(nargs);

        for (uint32 i = 4; i < nargs; i++)
            CHECK(frame[11 + i] == given[i % MOST],
                  "word %u of the frame is 0x%08X, but should be argument %u of %u, "
                  "0x%08X. The fifth argument has the lowest address, just above word "
                  "14, and any padding goes above the last.",
                  11 + i, frame[11 + i], i + 1, nargs, given[i % MOST]);
    }
}

TEST(alignment, 6, "the frame lies below STACKMAGIC, and leaves sp at a multiple of 8",
     FRAME_ADVICE)
{
    for (uint32 nargs = 0; nargs <= CREATE_MAXARGS; nargs++) {
        uint32 *frame = frame_as_given(nargs), *sp = frame + 15;
        uint32 words = nargs > 4 ? 11 + nargs : 15;

        CHECK(word_0(frame) == frame,
              "prstkptr is %p, but word 0 of the frame is at %p. It must point at "
              "word 0.",
              frame, word_0(frame));
        CHECK(frame + words <= base,
              "With %u arguments the frame has %u words, but only %d fit between "
              "prstkptr and STACKMAGIC, so it must start lower. Look at how much room "
              "you leave for %u arguments on the stack.",
              nargs, words, base - frame, words - 15);
        CHECK(
            (uintptr)sp % 8 == 0,
            "With %u arguments, sp is %p once ctxsw has popped 15 words, but must be a "
            "multiple of 8. Leave a word of padding below STACKMAGIC when it is not.",
            nargs, sp);
        for (uint32 *above = base + 1; above < base + 16; above++)
            CHECK(*above == 0 || *above == 0x5A5A5A5A,
                  "With %u arguments, a word of the frame went %d bytes above the "
                  "last word that it may use.",
                  nargs, (above - base + 1) * 4);
    }
}

/* ---- Running. ---- */

TEST(runs, 8, "a resumed process runs its function, with its arguments",
     "ctxsw could not start the process. Pass the tests of the frame first.")
{
    frames_matter = TRUE;
    getstk(SPARE);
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
    lab_check_kernel("a create that failed");
}

TEST(refusals, 6, "a create that cannot succeed returns SYSERR, and keeps nothing",
     "Check the arguments before using them, and the result of getstk: it fails with "
     "(char *)SYSERR, not NULL.")
{
    const char *early = "Check the arguments first.";

    soil_free_slots();
    discard(must_create(STACK, LOW, "worker", 0));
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
    for (uint32 ssize = 0x7FFFFFF8; ssize <= 0x80001000; ssize += 0x404)
        expect_refusal(unwrapped_create(recorder, ssize, LOW, "x", 0),
                       "a stack of about 2^31 bytes", "Sizes are unsigned.");
    expect_refusal(
        unwrapped_create(recorder, 0xFFFFFFFF - lab_random(0, 6), LOW, "x", 0),
        "a stack of nearly 2^32 bytes",
        "Rounding that size, or adding to it, wraps around to a small one.");
}

static pid32 last_made;

static void expect_next_slot(void)
{
    pid32 wanted = last_made;

    do
        wanted = (wanted + 1) % NPROC;
    while (proctab[wanted].prstate != PR_FREE);

    pid32 pid = unwrapped_create(recorder, MINSTK, LOW, "worker", 0);

    CHECK(pid == wanted,
          "The last pid given out was %d, and the next free slot after it is %d, but "
          "create returned %d. Go on from the last pid, wrap around at NPROC, and look "
          "at every slot.",
          last_made, wanted, pid);
    proctab[last_made = pid].prstate = PR_SUSP;
    lab_repair_prcount();
}

TEST(slots, 4, "pids are used in rotation, and every slot can be used",
     "The search for a free slot must wrap around at NPROC, and end if there is none.")
{
    soil_free_slots();
    discard(last_made = must_create(STACK, LOW, "worker", 0));
    while (prcount < NPROC)
        expect_next_slot();
    for (int32 round = 0; round < 30; round++) { /* the last free slot, anywhere */
        const pid32 edges[] = {last_made, NPROC - 1, 2, last_made - (last_made > 2)};

        discard(round < 8 ? edges[round / 2] : (pid32)lab_random(2, NPROC - 1));
        if (round >= 20)
            discard(lab_random(2, NPROC - 1));
        while (prcount < NPROC)
            expect_next_slot();
    }
    take_stock();
    lab_step("calling create with a full table");
    pid32 result = unwrapped_create(recorder, STACK, LOW, "x", 0);

    CHECK(result == SYSERR && memlist.mlength == free_at_first && prcount == NPROC,
          "With a full table, create should return SYSERR and keep nothing. It "
          "returned %d, kept %u bytes, and left prcount at %d.",
          result, free_at_first - memlist.mlength, prcount);
    disable();
    unwrapped_create(recorder, STACK, LOW, "x", 0);
}

static pid32 made;
static uint32 signs_when_made;

/* A bit for each thing that create has done since take_stock. */
static uint32 signs(void)
{
    int32 alive = 0;

    for (pid32 pid = 0; pid < NPROC; pid++)
        alive += proctab[pid].prstate != PR_FREE;
    return (alive > 2) | (prcount > 2) << 1 | (memlist.mlength != free_at_first) << 2;
}

static void unmake(void)
{
    signs_when_made = signs();
    discard(made);
    take_stock();
}

static void make(void)
{
    made = plain_create(MINSTK, LOW, "worker", 0);
}

static void inspect_table(void)
{
    CHECK(signs() == 0 || signs() == signs_when_made,
          "An interrupt came in the middle of create, and found the process half made. "
          "Another create could take the same slot then, or a kill lose the stack. The "
          "slot, the stack and prcount must change in one stretch of disabled "
          "interrupts.");
}

TEST(interrupts, 4,
     "in every test, create works with interrupts disabled, and then restores them",
     "Some path through create does not end as the others do.")
{
    result_matters = TRUE; /* looking would spread the interrupts thin */
    soil_free_slots();
    take_stock();
    make();
    lab_sweep((struct lab_sweep){unmake, make, inspect_table});
    disable();
    make();
    unwrapped_create(NULL, STACK, LOW, "x", 0);
    unwrapped_create(recorder, 1U << 30, LOW, "x", 0);
}
