/* Judging a saved frame before ctxsw trusts it. */
#pragma once

#include <arch/frame.h>
#include <arch/image.h>
#include <arch/mmu.h>
#include <arch/psr.h>

enum frame_defect {
    FRAME_SOUND,
    FRAME_OUT_OF_RANGE,
    FRAME_MISALIGNED,
    FRAME_WRONG_MODE,
    FRAME_BAD_FUNCTION,
    FRAME_BAD_RETURN
};

VEXIN_INLINE bool8 frame_is_aligned(const void *prstkptr)
{
    return ((uintptr)prstkptr + sizeof(struct switch_frame)) % STACK_ALIGNMENT == 0;
}

/*
 * Judges a frame that should lie on a stack. Every switch runs this, so it is inline.
 */
VEXIN_INLINE enum frame_defect frame_judge(const void *prstkptr, const void *lowest,
                                           const void *base)
{
    const struct switch_frame *frame = prstkptr;

    if (prstkptr < lowest || !mmu_is_ram(frame) || (const void *)(frame + 1) > base)
        return FRAME_OUT_OF_RANGE;
    if (!frame_is_aligned(frame))
        return FRAME_MISALIGNED;
    if ((frame->cpsr & (PSR_MODE | PSR_THUMB)) != PSR_SUPERVISOR)
        return FRAME_WRONG_MODE;
    if (!image_is_code(frame->pc))
        return FRAME_BAD_FUNCTION;
    if (frame->lr != frame->pc && !image_is_code(frame->lr))
        return FRAME_BAD_RETURN;
    return FRAME_SOUND;
}

/* Moves a first frame and its arguments down by a word, if that makes it sound. */
bool8 frame_pad(char **prstkptr, const char *lowest, const char *base);

/* Names the word at fault, and its value. */
const char *frame_describe(const void *prstkptr, enum frame_defect defect);

/* A frame, on the trap stack, that runs function with interrupts disabled. */
void *last_frame_build(void (*function)(void));
