/* Starting a new process on the bench, from its first frame. For tests.c alone. */
#pragma once

#include "bench.h"

static const char *start_advice =
    "The first frame must match what ctxsw loads, word for word.";
static uint32 given[CREATE_MAXARGS];

struct arguments { /* passed by value, these lie just where further arguments would */
    uint32 words[CREATE_MAXARGS];
};

static uint32 *top_of_next_stack(void)
{
    char *base = getstk(STACK);

    freestk(base, STACK);
    return (uint32 *)base;
}

/* origin_of, for a value that may be one of the new process's arguments. */
static const char *argument_origin(uint32 value)
{
    static char words[40];

    for (uint32 i = 0; i < CREATE_MAXARGS; i++) {
        snprintf(words, sizeof words, ", which is argument %u", i + 1);
        if (value == given[i])
            return words;
    }
    return origin_of(value);
}

static void expect_function(void)
{
    for (uint32 i = 0; i < CREATE_MAXARGS; i++)
        CHECK(seen.pc != given[i],
              "A new process should begin at its function, but came to the value of "
              "argument %u. %s",
              i + 1, start_advice);
    expect_arrival((uintptr)bench_function, "the new process's function", start_advice);
}

/* A wrong pc alone fails only `starts`. But beside another fault, it is the cause. */
#define CHECK_START(claim, ...)                                                        \
    ((claim) ? (void)0 : (expect_function(), lab_fail(__VA_ARGS__)))

/* Makes a process on a stack that is not clean, and switches to it. */
static pid32 start_process(uint32 nargs)
{
    uint32 *base = top_of_next_stack();
    struct arguments arguments;

    for (int32 i = -200; i < 16; i++)
        base[i] = NOWHERE + 0x800;
    for (uint32 i = 0; i < CREATE_MAXARGS; i++)
        arguments.words[i] = given[i] = lab_random(0x10000000, 0x1BFFFFFF) << 2;
    lab_step("creating a process with %u arguments", nargs);
    next_on_return = bench_return;

    pid32 pid = unwrapped_create(bench_function, STACK, LOW, "new", nargs, arguments);

    CHECK(pid != SYSERR, "create returned SYSERR for a process with %u arguments.",
          nargs);
    lab_step("switching to a new process with %u arguments", nargs);
    call_ctxsw(A, pid);
    CHECK_START(is_in_stack(seen.sp, pid),
                "With nargs at %u, the function begins with sp at 0x%08X, which is %s "
                "its stack. base is 0x%08X.",
                nargs, seen.sp, seen.sp > (uintptr)base ? "above" : "below",
                (uintptr)base);
    return pid;
}
