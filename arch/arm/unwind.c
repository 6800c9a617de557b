/*
 * Backtraces. In the checked build every function pushes a call record and points fp
 * at its last word, and the compiler stores each function's name just before its code.
 */
#include <arch/frame.h>
#include <arch/image.h>
#include <arch/mmu.h>
#include <arch/unwind.h>

#include "arch/arm/trap_registers.h"

#define NAME_MARK    0xFF000000 /* plus the name's padded length */
#define LONGEST_NAME 0x100

struct call_record {
    uint32 caller_fp, caller_sp, return_address, own_pc;
};

static const struct call_record *record_at(uintptr fp)
{
    return (const struct call_record *)(fp + sizeof(uint32)) - 1;
}

static bool8 is_readable(const void *start, uint32 size)
{
    return (uintptr)start % sizeof(uint32) == 0 && mmu_is_ram(start) &&
           mmu_is_ram((const char *)start + size - 1);
}

static bool8 is_name_mark(uint32 word)
{
    return word > NAME_MARK && word < NAME_MARK + LONGEST_NAME && word % 4 == 0;
}

/* The mark in front of the function around pc, or NULL. */
static const uint32 *name_mark(uintptr pc)
{
    if (!VEXIN_CHECKED || !image_is_code(pc) || pc >= (uintptr)image_program_code_end)
        return NULL;
    for (const uint32 *word = (uint32 *)pc; word > (uint32 *)image_start; word--) {
        if (is_name_mark(*word))
            return word;
    }
    return NULL;
}

const char *unwind_function_name(uintptr pc)
{
    const uint32 *mark = name_mark(pc);

    return mark != NULL ? (const char *)mark - (*mark - NAME_MARK) : "?";
}

static bool8 follows_call(uintptr address)
{
    if (!image_is_code(address) || address == (uintptr)image_start)
        return FALSE;
    uint32 before = ((const uint32 *)address)[-1];

    return (before & 0x0F000000) == 0x0B000000 || /* bl */
           (before & 0x0FFFFFF0) == 0x012FFF30;   /* blx */
}

/* A function that no call led to, such as userret, saves whatever was left in lr. */
static bool8 has_stale_return(const struct call_record *record)
{
    return record->caller_fp == 0 && follows_call(record->return_address);
}

/* No call comes before INITRET, the one return address that is a function's start. */
static bool8 return_to(struct unwinder *place, uintptr address)
{
    place->pc = follows_call(address) ? address - sizeof(uint32) : address;
    place->lr = 0;
    return follows_call(address) || name_mark(address) == (const uint32 *)address - 1;
}

struct unwinder unwind_from_frame(const void *prstkptr)
{
    const struct switch_frame *frame = prstkptr;
    struct unwinder place = {0};

    if (is_readable(frame, sizeof *frame)) {
        return_to(&place, frame->pc);
        place.fp = frame->r11;
        place.sp = (uintptr)(frame + 1);
    }
    return place;
}

struct unwinder unwind_out_of(uintptr fp)
{
    const struct call_record *record = record_at(fp);
    struct unwinder place = {.fp = record->caller_fp, .sp = record->caller_sp};

    return_to(&place, record->return_address);
    return place;
}

static bool8 guess_step(struct unwinder *place, const void *stack_base)
{
    const uint32 *word = (const uint32 *)place->sp;

    if (!image_is_code(place->pc) && follows_call(place->lr))
        return return_to(place, place->lr);
    for (; word < (const uint32 *)stack_base && is_readable(word, sizeof *word);
         word++) {
        if (follows_call(*word) && image_is_program_code(*word)) {
            place->sp = (uintptr)(word + 1);
            return return_to(place, *word);
        }
    }
    return FALSE;
}

static bool8 step_out_of_interrupt(struct unwinder *place)
{
    const struct interrupt_frame *frame = (const struct interrupt_frame *)place->fp;

    if (!is_readable(frame, sizeof *frame))
        return FALSE;
    *place = (struct unwinder){frame->pc, frame->lr, frame->fp, (uintptr)(frame + 1)};
    return TRUE;
}

bool8 unwind_step(struct unwinder *place, const void *stack_base)
{
    if (!VEXIN_CHECKED)
        return guess_step(place, stack_base);
    if (place->pc + sizeof(uint32) == (uintptr)irq_return)
        return step_out_of_interrupt(place);

    const struct call_record *record = record_at(place->fp);
    bool8 has_record = is_readable(record, sizeof *record);

    /* A function that has not pushed its record yet is known only to lr. */
    if (place->lr != 0 &&
        (!has_record || name_mark(record->own_pc) != name_mark(place->pc) ||
         (uintptr)name_mark(place->pc) + 4 * sizeof(uint32) > place->pc))
        return return_to(place, place->lr);
    if (!has_record || has_stale_return(record))
        return FALSE;
    /* Callers lie at higher addresses. Anything else is damage, and might be a loop. */
    place->fp = record->caller_fp > place->fp ? record->caller_fp : 0;
    return return_to(place, record->return_address);
}

struct program_call unwind_innermost_call(void)
{
    const struct call_record *record = record_at((uintptr)__builtin_frame_address(0));

    for (; record->caller_fp > (uintptr)record; record = record_at(record->caller_fp)) {
        if (image_is_program_code(record->return_address) ||
            record->return_address == (uintptr)irq_return)
            return (struct program_call){record->return_address - sizeof(uint32),
                                         record->own_pc};
    }
    return (struct program_call){record->own_pc, record->own_pc};
}
