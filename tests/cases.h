/*
 * A test program is a list of CASEs. The host boots it again for each, and names the
 * case in a boot option. After a case the kernel's invariants must hold, and unless
 * the case says KEEPS_MEMORY, every byte must be back. Then main returns the run's key.
 */
#pragma once

#include <stdlib.h>
#include <xinu.h>

#include "kernel/boot_options.h"
#include "kernel/host.h"

#define FAILED ((char *)SYSERR)
#define STACK  4096
#define HIGH   (INITPRIO + 10)
#define LOW    (INITPRIO - 10)

/* The linker gathers the cases, in order, into a table. */
#define CASE(name)                                                                     \
    static void name(void);                                                            \
    static void (*const case_##name)(void)                                             \
        __attribute__((used, no_reorder, section("case_table"))) = name;               \
    static void name(void)

extern void (*const __start_case_table[])(void);

static bool8 keeps_memory;
#define KEEPS_MEMORY() (keeps_memory = TRUE)

static inline void expect_at(int line, const char *what, int32 found, int32 wanted)
{
    if (found != wanted) {
        kprintf("line %d: %s is %d (0x%x), expected %d (0x%x)\n", line, what, found,
                found, wanted, wanted);
        halt();
    }
}

#define EXPECT(found, wanted)                                                          \
    expect_at(__LINE__, #found, (int32)(found), (int32)(wanted))
#define EXPECT_TRUE(claim) expect_at(__LINE__, #claim, !!(claim), TRUE)

/* Processes note letters here, so that a case can check the order of events. */
static char events[64];

static inline process note(int letter)
{
    events[strlen(events)] = (char)letter;
    return OK;
}

#define EXPECT_EVENTS(wanted)                                                          \
    (strcmp(events, wanted) == 0                                                       \
         ? (void)0                                                                     \
         : (kprintf("line %d: events were \"%s\", expected \"%s\"\n", __LINE__,        \
                    events, wanted),                                                   \
            halt()))

/* Creates and resumes a process with two arguments. */
static inline pid32 spawn(void *function, pri16 priority, int32 first, int32 second)
{
    pid32 pid = create(function, STACK, priority, "child", 2, first, second);

    EXPECT(resume(pid), priority);
    return pid;
}

process main(void)
{
    uint32 free_before = memlist.mlength;

    __start_case_table[boot_option("case")]();
    EXPECT(kernel_check(), OK);
    EXPECT(prcount, 2);
    if (!keeps_memory)
        EXPECT(memlist.mlength, free_before);
    host_send("finished %u", boot_option("key"));
    return OK;
}
