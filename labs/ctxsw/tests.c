/* The tests of the ctxsw lab: ctxsw alone, then first frames, then the whole kernel. */
#include "bench.h"
#include "holding.h"
#include "starting.h"

#include "kernel/interrupt.h"

#define SWITCH_ADVICE "Store sp through r0, and then load it through r1."
#define FRAME_ADVICE                                                                   \
    "The first frame goes below base, in exactly the layout that your ctxsw loads."

#define SPARE_IRQ 1
#define MODE_BITS (PSR_MODE | PSR_THUMB | PSR_FIQ_MASKED | PSR_IRQ_MASKED)

/* ---- Booting, which must not need the student's work. ---- */

void __real_ctxsw(void *old, void *new);

void __wrap_ctxsw(void *old, void *new)
{
    CHECK(new != &proctab[NULLPROC].prstkptr, "No process can run any more.");
    if (old == &proctab[NULLPROC].prstkptr) {
        const struct switch_frame *frame = *(void **)new; /* from lab_process */

        proctab[NULLPROC].prstkptr = __builtin_frame_address(0);
        bench_load(&(struct trap_registers){
            .sp = (uintptr)(frame + 1), .lr = (uintptr)INITRET, .pc = frame->pc});
    }
    __real_ctxsw(old, new);
}

/* ---- ctxsw alone. ---- */

static void expect_sp(const struct context *context)
{
    CHECK(seen.sp == context->left.sp,
          "Process %d called ctxsw with sp at 0x%08X, and goes on with sp at 0x%08X, "
          "which is %s.",
          context->pid, context->left.sp, seen.sp,
          !is_in_stack(seen.sp, context->pid) ? "not in its stack"
          : seen.sp < context->left.sp        ? "lower: pop all that you pushed"
                                              : "higher: pop only what you pushed");
}

static void expect_registers(const struct context *context)
{
    for (int32 n = 4; n <= 11; n++)
        CHECK(seen.r[n] == context->left.r[n],
              "Process %d called ctxsw with 0x%08X in r%d, and goes on with 0x%08X%s. "
              "A function must give back r4 to r11 as it found them.",
              context->pid, context->left.r[n], n, seen.r[n], origin_of(seen.r[n]));
}

static void expect_load_through_argument(void)
{
    CHECK(!takes_new_as_sp,
          "ctxsw put its second argument itself in sp. That is the address of the new "
          "process's prstkptr, so load sp from the word that it points at.");
}

TEST(continues, 11, "the new process returns from its own call of ctxsw", SWITCH_ADVICE)
{
    bench_start(2);
    CHECK(!takes_new_first,
          "ctxsw saved the old process through its second argument. The first, in r0, "
          "is for the old process, and the second, in r1, for the new.");
    expect_load_through_argument();
    switch_to(A, B);
    switch_to(B, A);
}

TEST(stack_pointer, 8, "it has the sp that it had", SWITCH_ADVICE)
{
    bench_start(2);
    switch_to(A, B);
    expect_sp(B);
    switch_to(B, A);
    expect_sp(A);
}

TEST(registers, 11, "it has the r4 to r11 that it had", SWITCH_ADVICE)
{
    bench_start(2);
    switch_to(A, B);
    expect_registers(B);
    switch_to(B, A);
    expect_registers(A);
}

static uintptr interrupted_sp;
static int32 interrupts_taken;

/* Like any handler, it uses the stack below sp. */
static interrupt on_interrupt(void)
{
    volatile uint32 variables[40];

    for (int32 i = 0; i < 40; i++)
        variables[i] = NOWHERE;
    PL190->lower_by_software = 1U << SPARE_IRQ;
    interrupted_sp = (uintptr)variables;
    interrupts_taken++;
}

/* It will be taken at the first instruction that has interrupts enabled. */
static void make_interrupt_pending(void)
{
    interrupts_taken = 0;
    interrupt_install(SPARE_IRQ, on_interrupt);
    PL190->raise_by_software = 1U << SPARE_IRQ;
}

TEST(stays_disabled, 8, "interrupts stay disabled for a process that called ctxsw",
     SWITCH_ADVICE)
{
    bench_start(2);
    switch_to(A, B);
    CHECK((seen.cpsr & MODE_BITS) == PSR_INTERRUPTS_OFF,
          "A process called ctxsw with 0x%02X in the low byte of the CPSR, and goes on "
          "with 0x%02X%s.",
          PSR_INTERRUPTS_OFF, seen.cpsr & MODE_BITS,
          seen.cpsr & PSR_IRQ_MASKED
              ? ""
              : ": interrupts are enabled, in the middle of its system call");
    make_interrupt_pending();
    switch_to(B, A);
    CHECK(interrupts_taken == 0,
          "An interrupt was taken during a switch between two processes that both have "
          "interrupts disabled. ctxsw must not enable them, even for a moment.");
}

static void expect_own_stack_kept(const struct context *context)
{
    const struct procent *entry = &proctab[context->pid];

    CHECK(is_in_stack((uintptr)entry->prstkptr, context->pid),
          "Process %d has stopped, and its prstkptr is %p, which is not in its stack.",
          context->pid, entry->prstkptr);
    for (int32 i = 0; i < 8; i++)
        CHECK(((uint32 *)context->left.sp)[i] == NOWHERE + 4 * (64U + i),
              "ctxsw wrote %d bytes above the sp that it was called with. From sp up, "
              "the stack is its caller's.",
              4 * i);
    CHECK(entry->prstate == PR_SUSP && entry->prprio == LOW &&
              entry->prstklen == STACK && strcmp(entry->prname, "test") == 0,
          "ctxsw changed fields of the process table that belong to the rest of the "
          "kernel.");
}

TEST(own_place, 8,
     "each stopped process has its own place, and no other memory changes",
     SWITCH_ADVICE)
{
    struct context *running = A;

    bench_start(CONTEXTS);
    for (int32 step = 0; step < 40; step++) {
        struct context *next =
            &contexts[(running - contexts + lab_random(1, CONTEXTS - 1)) % CONTEXTS];

        switch_to(running, next);
        expect_own_stack_kept(running);
        expect_sp(next);
        expect_registers(next);
        running = next;
    }
}

TEST(itself, 4, "a switch from a process to itself just returns", SWITCH_ADVICE)
{
    bench_start(2);
    expect_load_through_argument();
    switch_to(A, B);

    bool8 keeps_sp = seen.sp == B->left.sp; /* or other tests have marked these */
    bool8 keeps_registers = memcmp(&seen.r[4], &B->left.r[4], 8 * sizeof(uint32)) == 0;

    lab_step("switching from a process to itself");
    proctab[B->pid].prstkptr = (char *)NOWHERE; /* it means nothing while B runs */
    call_ctxsw(B, B->pid);
    CHECK(seen.pc == RETURN_ADDRESS(B) && is_in_stack(seen.sp, B->pid),
          "With both arguments the same, ctxsw did not return to its caller. The old "
          "prstkptr must be stored before the new one is read.");
    if (keeps_sp)
        expect_sp(B);
    if (keeps_registers)
        expect_registers(B);
}

/* ---- A first frame, loaded by ctxsw. ---- */

#define BELOW_SP "Once interrupts are enabled, anything below sp may be overwritten."

TEST(starts, 7, "a new process begins at its function, on its own stack, with r11 at 0",
     FRAME_ADVICE)
{
    bench_start(1);
    for (uint32 nargs = 0; nargs < 7; nargs++) {
        pid32 pid = start_process(nargs);

        expect_function();
        CHECK_START(
            seen.r[FRAME_POINTER] == 0 || is_in_stack(seen.r[FRAME_POINTER], pid),
            "The function begins with 0x%08X in r11%s. It should be 0, so that a "
            "backtrace ends there.",
            seen.r[FRAME_POINTER], origin_of(seen.r[FRAME_POINTER]));
    }
}

TEST(arguments, 8, "it has its arguments, in r0 to r3 and on the stack", FRAME_ADVICE)
{
    bench_start(1);
    for (uint32 nargs = 1; nargs <= CREATE_MAXARGS; nargs++) {
        start_process(nargs);
        CHECK_START(
            nargs <= 4 || seen.sp % 4 == 0,
            "With %u arguments, sp is 0x%08X, which is not the address of a word.",
            nargs, seen.sp);
        for (uint32 i = 0; i < nargs && i < 4; i++)
            CHECK_START(seen.r[i] == given[i],
                        "Argument %u of %u is 0x%08X, but the function finds r%u "
                        "holding 0x%08X%s.",
                        i + 1, nargs, given[i], i, seen.r[i],
                        argument_origin(seen.r[i]));
        for (uint32 i = 4; i < nargs; i++) {
            uint32 word = ((uint32 *)seen.sp)[i - 4];

            CHECK_START(
                word == given[i],
                "Argument %u of %u is 0x%08X, but the word at sp + %u is 0x%08X%s. "
                "The fifth belongs at sp itself, and the others follow it upward.",
                i + 1, nargs, given[i], 4 * (i - 4), word, argument_origin(word));
        }
    }
}

TEST(alignment, 5, "its sp is a multiple of 8, and nothing is written at or above base",
     FRAME_ADVICE)
{
    bench_start(1);
    for (uint32 nargs = 0; nargs <= CREATE_MAXARGS; nargs++) {
        uint32 *base = (uint32 *)proctab[start_process(nargs)].prstkbase;

        CHECK_START(
            seen.sp % STACK_ALIGNMENT == 0,
            "With %u arguments, the function begins with sp at 0x%08X, which is not a "
            "multiple of 8.",
            nargs, seen.sp);
        CHECK_START(
            *base == STACKMAGIC && seen.sp <= (uintptr)base,
            "With %u arguments, STACKMAGIC is not safe. The frame, the arguments and "
            "sp must all be below base.",
            nargs);
        for (int32 i = 1; i < 16; i++)
            CHECK_START(base[i] == NOWHERE + 0x800,
                        "With %u arguments, the word %d bytes above base was changed.",
                        nargs, 4 * i);
    }
}

TEST(enabled, 7, "it has interrupts enabled, and one that comes at once does no harm",
     BELOW_SP)
{
    bench_start(1);
    start_process(0);
    CHECK_START(
        (seen.cpsr & MODE_BITS) == PSR_INTERRUPTS_ON,
        "The function begins with 0x%02X in the low byte of the CPSR, and not with "
        "PSR_INTERRUPTS_ON, 0x%02X.%s",
        seen.cpsr & MODE_BITS, PSR_INTERRUPTS_ON,
        seen.cpsr & PSR_IRQ_MASKED ? " Nothing could ever preempt it." : "");

    start_process(4);

    bool8 arrives = seen.pc == (uintptr)bench_function;
    bool8 gets_arguments = memcmp(seen.r, given, 4 * sizeof *given) == 0;

    make_interrupt_pending();
    start_advice = "That happens only if an interrupt is pending. " BELOW_SP;

    pid32 pid = start_process(4);

    if (arrives)
        expect_function();
    CHECK_START(
        interrupts_taken == 1 && is_in_stack(interrupted_sp, pid),
        "The interrupt was taken on the old process's stack, although currpid named "
        "the new one. Change stacks before you enable interrupts.");
    CHECK_START(!gets_arguments || memcmp(seen.r, given, 4 * sizeof *given) == 0,
                "The interrupt changed the function's arguments. " BELOW_SP);
}

TEST(returns, 6, "when its function returns, it goes to on_return",
     "A function returns to the address in lr.")
{
    bench_start(1);

    pid32 pid = start_process(lab_random(0, 9));
    struct trap_registers returning = seen;

    for (int32 n = 0; n < 13; n++) { /* a function need not keep these */
        if (n < 4 || n == 12)
            returning.r[n] = NOWHERE;
    }
    returning.pc = seen.lr;
    if (seen.lr != (uintptr)bench_return)
        expect_function();
    CHECK(seen.lr != (uintptr)bench_function,
          "The function begins with its own address in lr, so a return would start it "
          "again. It should return to on_return.");
    lab_step("returning from the function of a new process");
    run_on_bench(&returning, pid);
    CHECK(
        seen.pc != (uintptr)bench_killed || next_on_return != NULL,
        "The function returned to userret, though first_frame_build was given another "
        "address as on_return.");
    CHECK(seen.pc == (uintptr)bench_return || seen.pc == (uintptr)bench_killed,
          "The function began with 0x%08X in lr%s. Returning there did not lead to "
          "on_return.",
          returning.pc, origin_of(returning.pc));
}

/* ---- The whole kernel. ---- */

static char order[20];
static int32 turns;

static void take_turns(int32 letter, sid32 done)
{
    for (int32 i = 0; i < 3; i++) {
        order[turns++] = (char)letter;
        CHECK(holds_across(yield, lab_random(0, ~0U)),
              "A process called yield, and came back with one of r4 to r11 changed.");
    }
    signal(done);
}

TEST(kernel, 7, "processes take turns, sleep and end, on your ctxsw and first frame",
     "Pass the other tests first: they say more.")
{
    sid32 done = semcreate(0);

    lab_step("running three processes that yield to each other");
    start_idler();
    sleepms(1);
    for (int32 letter = 'a'; letter <= 'c'; letter++)
        lab_spawn(take_turns, LOW, letter, done);
    for (int32 i = 0; i < 3; i++)
        wait(done);
    sleepms(2);
    CHECK(strcmp(order, "abcabcabc") == 0,
          "The processes should run in the order abcabcabc, but ran %s.", order);
    CHECK(prcount == 3, "The three processes have returned, but have not all ended.");
    lab_check_kernel("three processes took turns");
}
