/* Calling stacktrace, and judging what it gives. For tests.c alone. */
#pragma once

#include "forged.h"

static uintptr found[MOST_ADDRESSES + 2];

static int32 trace(pid32 pid, int32 room)
{
    lab_step("calling stacktrace(%d, addresses, %d)", pid, room);
    memset(found, (byte)UNTOUCHED, sizeof found);
    return stacktrace(pid, found, room);
}

void expect_own_calls(const struct subject *subject)
{
    int32 count = trace(subject->pid, MOST_ADDRESSES);
    const char *way = way_names[subject->way];

    CHECK(count > subject->depth + 1 && count <= MOST_ADDRESSES,
          "A process is %s, inside %d calls of its own and a few of the kernel's, but "
          "stacktrace returned %d.",
          way, subject->depth + 1, count);
    for (int32 i = 0; i <= subject->depth; i++)
        CHECK(found[count - 1 - i] == subject->returns[i],
              "A process is %s. Of the %d addresses from stacktrace, addresses[%d] is "
              "0x%08X, but should be 0x%08X, %s.",
              way, count, count - 1 - i, found[count - 1 - i], subject->returns[i],
              i == 0 ? "INITRET, to which its outermost call returns"
                     : "the return address of one of its calls");
}

/* Says which word of its record or frame was taken for address i, if one was. */
static const char *word_taken(int32 i, bool8 is_interrupt)
{
    const struct call_record *record = (const void *)forged.links[i];
    const struct interrupt_frame *frame =
        (const void *)((char *)forged.links[i] - offsetof(struct interrupt_frame, fp));

    if (is_interrupt)
        return found[i] == frame->lr ? " It is that frame's lr." : "";
    return found[i] == record->own_pc      ? " It is that record's own_pc."
           : found[i] == record->caller_sp ? " It is that record's caller_sp."
                                           : "";
}

static void expect_addresses(int32 count)
{
    for (int32 i = 0; i < count; i++) {
        bool8 is_interrupt = i > 0 && forged.addresses[i - 1] == (uintptr)irq_return;
        const char *source = i == 0         ? "the pc of the saved frame"
                             : is_interrupt ? "the pc of the interrupt frame"
                                            : "the return_address of a call record";

        CHECK(found[i] == forged.addresses[i],
              "In a trace of %d, addresses[%d] should be 0x%08X, %s, but is 0x%08X.%s",
              forged.count, i, forged.addresses[i], source, found[i],
              i > 0 ? word_taken(i, is_interrupt) : "");
    }
}

static void expect_forged(const char *about)
{
    int32 count = trace(forged.pid, MOST_ADDRESSES), stored = 0;

    while (stored < forged.count && found[stored] != UNTOUCHED)
        stored++;
    expect_addresses(stored); /* a wrong address explains a SYSERR that follows it */
    CHECK(count != SYSERR,
          "stacktrace returned SYSERR for a valid chain of length %d%s.", forged.count,
          about);
    expect_addresses(forged.count);
    CHECK(count == forged.count, "The chain has length %d, but stacktrace returned %d.",
          forged.count, count);
}
