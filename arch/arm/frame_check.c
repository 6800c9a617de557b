/* Judging a saved frame before ctxsw trusts it. */
#include <arch/frame.h>
#include <arch/image.h>
#include <arch/mmu.h>
#include <arch/psr.h>
#include <stdio.h>
#include <string.h>

#include "arch/arm/trap_registers.h"

static const char *describe(const char *format, const void *frame_or_word)
{
    static char description[160];

    snprintf(description, sizeof description, format, frame_or_word);
    return description;
}

const char *frame_defect(const void *frame, const void *lowest, const void *base)
{
    const struct switch_frame *saved = frame;

    if (frame < lowest || (uintptr)frame > (uintptr)base - sizeof *saved ||
        !mmu_is_ram(frame))
        return describe("its stack pointer, prstkptr, is %p: out of range for a frame "
                        "on its stack",
                        frame);
    if ((uintptr)(saved + 1) % STACK_ALIGNMENT != 0)
        return describe(
            "its stack pointer, prstkptr, is %p: misaligned, for sp must be "
            "a multiple of 8 once the 15 words are popped",
            frame);
    if ((saved->cpsr & (PSR_MODE | PSR_THUMB)) != PSR_SUPERVISOR)
        return describe(
            "word 0, the CPSR, is %p: the wrong mode; a process starts with "
            "0x00000053",
            (void *)saved->cpsr);
    if (!image_is_code(saved->pc))
        return describe("word 14, the function's address (pc), is %p: outside the code",
                        (void *)saved->pc);
    if (!image_is_code(saved->lr))
        return describe("word 1, the return address (lr), is %p: outside the code; it "
                        "should be INITRET",
                        (void *)saved->lr);
    return NULL;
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
