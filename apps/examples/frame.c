/*
 * A process with seven arguments prints its own first frame. Running uses the frame up,
 * since the function's own variables go where it was, so the parent copies it first.
 */
#include <arch/frame.h>
#include <xinu.h>

#include "kernel/facts.h"

#define MOST_WORDS 64

static uint32 words[MOST_WORDS];
static uint32 *address;
static uint32 count;

static process seven(int a, int b, int c, int d, int e, int f, int g);

static const char *meaning(uint32 index)
{
    if (index == count - 1)
        return "STACKMAGIC, at prstkbase";
    if (index == 0 && ctxsw_is_stock)
        return "supervisor mode, interrupts on; prstkptr points here";
    if (words[index] == (uintptr)INITRET)
        return "INITRET: returning kills the process";
    if (words[index] == (uintptr)seven)
        return "the function, seven";
    return words[index] != 0 && ctxsw_is_stock ? "an argument" : "";
}

static process seven(int a, int b, int c, int d, int e, int f, int g)
{
    printf("My arguments are %x %x %x %x %x %x %x. I started from this frame:\n", a, b,
           c, d, e, f, g);
    for (uint32 i = count; i-- > 0;)
        printf("  %p  word %2u  %-5s  0x%08x  %s\n", &address[i], i,
               ctxsw_is_stock ? frame_word_name(i) : "", words[i], meaning(i));
    return OK;
}

process main(void)
{
    pid32 pid = create(seven, 2048, INITPRIO + 1, "seven", 7, 0x11, 0x22, 0x33, 0x44,
                       0x55, 0x66, 0x77);

    if (pid == SYSERR)
        return SYSERR;
    address = (uint32 *)proctab[pid].prstkptr;
    count = (uint32 *)proctab[pid].prstkbase - address + 1;
    if (count > MOST_WORDS) {
        printf("The first frame has %u words, which is too many to show.\n", count);
        return kill(pid);
    }
    memcpy(words, address, count * sizeof(uint32));
    return resume(pid);
}
