/* Naming the mistake behind an exception. docs/reports.md shows each report. */
#include "checks/report/diagnose.h"

#include <arch/image.h>
#include <arch/mmu.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/stack_guard.h"

#define BAD_JUMP_HINT                                                                  \
    "Look for a call through a bad function pointer, or a return address that was "    \
    "overwritten."

struct mistake fault_mistake(const char *hint, const char *format, ...)
{
    static char cause[240];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return (struct mistake){.cause = cause, .hint = hint};
}

static bool8 is_overflow(const struct trap *trap, const struct procent *self)
{
    uintptr guard = (uintptr)stack_guard_of(self->prstkbase, self->prstklen);
    uintptr limit = guard != 0 ? guard + PAGE_SIZE
                               : (uintptr)stack_lowest(self->prstkbase, self->prstklen);

    /*
     * sp may still be above the guard: the instruction that would lower it failed. But
     * if an ordinary pointer got there first, it has merely run off some other block.
     */
    if (guard != 0 && trap->address - guard < PAGE_SIZE && trap->kind <= TRAP_WRITE)
        return trap->by_frame || trap->sp < limit;
    return trap->sp < limit && (trap->sp - trap->address < PAGE_SIZE || guard == 0);
}

static bool8 is_magic_damaged(const struct procent *self)
{
    const uint32 *base = (const uint32 *)((uintptr)self->prstkbase & -sizeof(uint32));

    return mmu_is_ram(base) && *base != STACKMAGIC;
}

/*
 * SYSERR is -1: an offset from it lands at the very top, or wraps to the very bottom.
 */
static bool8 looks_like_syserr(const struct trap *trap)
{
    if (trap->address >= MMU_TOP_START || trap->pointer == (uintptr)SYSERR)
        return TRUE;
    if (trap->address >= MMU_NULL_LIMIT)
        return FALSE;
    return (trap->unaligned && trap->address % 2 == 1) ||
           (VEXIN_CHECKED && trap->address != 0 && ledger_last_request_failed());
}

const char *fault_verb(const struct trap *trap)
{
    return trap->kind == TRAP_READ    ? "read from"
           : trap->kind == TRAP_WRITE ? "write to"
                                      : "call to";
}

struct mistake fault_unaligned(const struct trap *trap)
{
    return fault_mistake("An int must lie at a multiple of 4, and a short of 2. Look "
                         "for a cast from char *, or use memcpy.",
                         "unaligned address: %s 0x%08x", fault_verb(trap),
                         trap->address);
}

struct mistake fault_of_software(const struct trap *trap)
{
    if (trap->kind == TRAP_DIVIDE)
        return fault_mistake("Test the divisor before / and %.", "division by zero");
    return fault_mistake(
        "Check every index and copy into this function's local arrays.",
        "buffer overrun: the stack protector found that a local array "
        "has overflowed toward the return address");
}

static struct mistake diagnose_access(const struct trap *trap)
{
    const char *verb = fault_verb(trap);
    uintptr address = trap->address;

    if (trap->place.pc >= (uintptr)image_code_end && trap->place.pc <= (uintptr)maxheap)
        return fault_mistake(BAD_JUMP_HINT,
                             "wild address: it was running at 0x%08x, outside the code",
                             trap->place.pc);
    if (looks_like_syserr(trap))
        return fault_mistake(
            "getmem, getstk and getbuf fail by returning (char *)SYSERR, not "
            "NULL. Test for that before using the result.",
            "%s 0x%08x: the pointer looks like SYSERR", verb, address);
    if (address < MMU_NULL_LIMIT)
        return fault_mistake(
            VEXIN_CHECKED && ledger_last_request_failed()
                ? "Its last getmem or getstk failed, so this may also be a "
                  "pointer that looks like SYSERR, plus one."
                : "Find where this pointer should have been set. A small "
                  "address is a field or an element of a null pointer.",
            "null pointer: %s 0x%08x", verb, address);
    if (trap->kind == TRAP_WRITE && address < (uintptr)image_read_only_end)
        return fault_mistake(
            "Code, string literals and const variables cannot be changed. "
            "Copy a string into an array first.",
            "write to %s at 0x%08x",
            address < (uintptr)image_code_end ? "code" : "read-only data", address);
    if (trap->unaligned && mmu_is_ram((void *)address))
        return fault_unaligned(trap);
    if (address - (uintptr)image_variables_guard < PAGE_SIZE)
        return fault_mistake(
            "Check every index and copy into a global or static array.",
            "buffer overrun: %s 0x%08x, past the program's last variable", verb,
            address);
    if (address >= (uintptr)minheap && address <= (uintptr)maxheap)
        return fault_mistake(
            "A pointer has run off the end of its block, or out of a stack.",
            "wild address: %s 0x%08x, a stack's guard page", verb, address);
    return fault_mistake("The pointer was never set, or something has overwritten it.",
                         "wild address: %s 0x%08x, where there is no memory", verb,
                         address);
}

struct mistake fault_of_stack_magic(void)
{
    return (struct mistake){
        "STACKMAGIC, the highest word of its stack, has been overwritten",
        "One of its local arrays ran over, or the stack just above overflowed into "
        "it."};
}

struct mistake fault_diagnose(const struct trap *trap)
{
    const struct procent *self = &proctab[currpid];

    if (is_overflow(trap, self))
        return fault_mistake(
            "Look for recursion without an end, or a large local array. If "
            "there is neither, give create a larger stack size.",
            "stack overflow: it asked for a stack of %u bytes", stack_size_asked(self));
    if (is_magic_damaged(self)) {
        if (trap->kind == TRAP_WRITE &&
            trap->address - (uintptr)self->prstkbase < 2 * PAGE_SIZE)
            return fault_mistake(
                "Check every index and copy into a local array.",
                "buffer overrun: a local array has overflowed past the return "
                "address and STACKMAGIC, before the stack protector could look");
        /* Without guards, a neighbour's overflow makes us fault at random. */
        if (!VEXIN_CHECKED)
            return fault_of_stack_magic();
    }

    switch (trap->kind) {
    case TRAP_DIVIDE:
    case TRAP_SMASHED:
        return fault_of_software(trap);
    case TRAP_UNDEFINED:
        return fault_mistake(BAD_JUMP_HINT, "undefined instruction at 0x%08x%s",
                             trap->address,
                             image_is_code(trap->address) ? "" : ", outside the code");
    default:
        return diagnose_access(trap);
    }
}
