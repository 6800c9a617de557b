/* From the registers at an exception to a struct trap. */
#include <arch/hook.h>
#include <arch/psr.h>
#include <arch/trap.h>

#include "arch/arm/abort.h"
#include "arch/arm/trap_registers.h"

struct trap_registers trap_registers;

/* The stack protector's canary. Its zero byte stops a string copy from forging it. */
uint32 __stack_chk_guard = 0xE5C0DE00;

void __stack_chk_fail(void);
void __aeabi_idiv0(void);

static void decode_data_abort(struct trap *trap, const struct trap_registers *saved)
{
    uint32 instruction = *(const uint32 *)(saved->pc & ~3U);
    uint32 base_register = (instruction >> 16) & 0xF;

    trap->kind = is_store(instruction) ? TRAP_WRITE : TRAP_READ;
    trap->address = abort_address();
    trap->pointer = base_register < 13 ? saved->r[base_register] : trap->address;
    trap->by_frame = base_register >= FRAME_POINTER; /* or ip, which probes, or sp */
    trap->unaligned = abort_cause() == ABORT_ALIGNMENT;
}

static enum trap_kind kind_of_undefined(uintptr pc)
{
    if (pc == (uintptr)trap_raise)
        return TRAP_RAISED;
    if (pc == (uintptr)__stack_chk_fail)
        return TRAP_SMASHED;
    return pc == (uintptr)__aeabi_idiv0 ? TRAP_DIVIDE : TRAP_UNDEFINED;
}

/* If the host has stopped a probe, it has stopped the code that the probe is in. */
static void leave_probe(struct trap_registers *saved)
{
#ifdef VEXIN_SANITIZE
    if (saved->sp >= (uintptr)hook_stack && saved->sp <= (uintptr)&hook_registers) {
        saved->r[FRAME_POINTER] = hook_registers.fp;
        saved->sp = hook_registers.sp;
        saved->lr = hook_registers.lr;
    } else if (saved->pc < (uintptr)sanitize_hook ||
               saved->pc >= (uintptr)hook_code_end) {
        return;
    }
    saved->pc = saved->lr - sizeof(uint32);
    saved->cpsr = hook_registers.cpsr;
#endif
}

void trap_decode(int32 vector)
{
    struct trap_registers saved = trap_registers;
    struct trap trap = {.address = saved.pc, .pointer = saved.pc, .sp = saved.sp};

    if (vector == VECTOR_DATA_ABORT) {
        decode_data_abort(&trap, &saved);
    } else if (vector == VECTOR_UNDEFINED) {
        trap.kind = kind_of_undefined(saved.pc);
        if (trap.kind != TRAP_UNDEFINED) { /* blame the call, not the stub */
            trap.address = saved.r[0];
            saved.pc = saved.lr - sizeof(uint32);
        }
        if (trap.kind == TRAP_SMASHED) /* lr leads back here, and not to the caller */
            saved.lr = 0;
    } else {
        trap.kind = vector == VECTOR_STOP ? TRAP_STOPPED : TRAP_JUMP;
        if (vector == VECTOR_STOP)
            leave_probe(&saved);
    }

    /* An overflow at the door of an interrupt belongs to the interrupted code. */
    if (saved.pc >= (uintptr)irq_probe && saved.pc < (uintptr)irq_probe_end) {
        saved.pc = saved.r[0];
        saved.cpsr = saved.r[1];
    }
    trap.interrupts_enabled = (saved.cpsr & PSR_IRQ_MASKED) == 0;
    trap.place = (struct unwinder){
        .pc = saved.pc, .lr = saved.lr, .fp = saved.r[FRAME_POINTER], .sp = saved.sp};
    if ((saved.cpsr & PSR_MODE) == PSR_USER) /* stopped there: sp and lr are not its */
        trap.place = (struct unwinder){.pc = saved.pc};
    fault_handle(&trap);
}
