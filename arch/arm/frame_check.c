/* Explaining a frame, and replacing one that cannot work. */
#include <arch/frame_check.h>
#include <stdio.h>
#include <string.h>

#include "arch/arm/trap_registers.h"

static const char *describe(const char *what, uintptr value, const char *why)
{
    static char description[160];

    snprintf(description, sizeof description, "%s is 0x%08x: %s", what, value, why);
    return description;
}

const char *frame_describe(const void *prstkptr, enum frame_defect defect)
{
    const struct switch_frame *frame = prstkptr;

    switch (defect) {
    case FRAME_OUT_OF_RANGE:
        return describe("its stack pointer, prstkptr,", (uintptr)frame,
                        "out of range for a frame on its stack");
    case FRAME_MISALIGNED:
        return describe("its stack pointer, prstkptr,", (uintptr)frame,
                        "misaligned, for sp must be a multiple of 8 once the 15 words "
                        "are popped");
    case FRAME_WRONG_MODE:
        return describe("word 0, the CPSR,", frame->cpsr,
                        "the wrong mode; a process starts with 0x00000053");
    case FRAME_BAD_FUNCTION:
        return describe("word 14, the function's address (pc),", frame->pc,
                        "outside the code");
    default:
        return describe("word 1, the return address (lr),", frame->lr,
                        "outside the code; it should be INITRET");
    }
}

void *last_frame_build(void (*function)(void))
{
    struct switch_frame *frame =
        (void *)&image_trap_stack[TRAP_STACK_SIZE - sizeof *frame];

    memset(frame, 0, sizeof *frame);
    frame->cpsr = PSR_INTERRUPTS_OFF;
    frame->pc = (uintptr)function;
    return frame;
}

const char *frame_word_name(uint32 index)
{
    static const char *const names[] = {"cpsr", "lr", "r0",  "r1",  "r2",
                                        "r3",   "r4", "r5",  "r6",  "r7",
                                        "r8",   "r9", "r10", "r11", "pc"};

    return index < sizeof names / sizeof names[0] ? names[index] : "stack";
}

bool8 frame_pad(char **prstkptr, const char *lowest, const char *base)
{
    char *old = *prstkptr, *new = old - sizeof(uint32);

    if (frame_judge(old, lowest + sizeof(uint32), base) != FRAME_MISALIGNED ||
        !frame_is_aligned(new))
        return FALSE;
    memmove(new, old, base - old);
    if (frame_judge(new, lowest, base) != FRAME_SOUND) {
        memmove(old, new, base - old);
        return FALSE;
    }
    *prstkptr = new;
    return TRUE;
}
