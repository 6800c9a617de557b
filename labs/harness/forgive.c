/*
 * One wild pointer can crash every test. So the host runs those tests again and names
 * the instruction, which is then skipped: a store does nothing, and a load gives 0.
 */
#include "arch/arm/abort.h"
#include "arch/arm/trap_registers.h"
#include "kernel/boot_options.h"
#include "labs/harness/harness.h"
#include "labs/harness/lab.h"

#define MOST_SKIPS 1000

/* An LDR, LDRB or LDRH, and the register that it loads. */
#define IS_LOAD(instruction)                                                           \
    (((instruction)&0x0C100000) == 0x04100000 ||                                       \
     ((instruction)&0x0E100090) == 0x00100090)
#define LOADED(instruction) ((instruction) >> 12 & 0xF)

_Noreturn void __real_trap_decode(int32 vector);
_Noreturn void __wrap_trap_decode(int32 vector);

__attribute__((weak)) uint32 lab_value_at(uintptr address)
{
    return 0;
}

static bool8 is_forgiven(uintptr pc)
{
    static int32 skips;
    char name[] = "forgive0";

    for (uint32 given; (given = boot_option(name)) != 0; name[sizeof name - 2]++) {
        if (given == pc)
            return skips++ < MOST_SKIPS;
    }
    return FALSE;
}

void __wrap_trap_decode(int32 vector)
{
    struct trap_registers *saved = &trap_registers;

    if (vector != VECTOR_DATA_ABORT || !lab_is_students_code(saved->pc))
        __real_trap_decode(vector);
    if (!is_forgiven(saved->pc)) {
        host_send("wild %u", saved->pc);
        __real_trap_decode(vector);
    }
    uint32 instruction = *(uint32 *)saved->pc;

    if (IS_LOAD(instruction) && LOADED(instruction) < 13)
        saved->r[LOADED(instruction)] = lab_value_at(abort_address());
    saved->pc += sizeof instruction;
    __asm__ volatile("msr spsr_fsxc, %1\n\tldm %0, {r0-r15}^"
                     :
                     : "r"(saved), "r"(saved->cpsr)
                     : "memory");
    __builtin_unreachable();
}
