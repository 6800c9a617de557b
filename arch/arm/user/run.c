/* One stay in user mode: map the space, enter, say what ended it, and unmap. */
#include <arch/psr.h>
#include <arch/user_mode.h>
#include <string.h>

#include "arch/arm/abort.h"
#include "arch/arm/page_table.h"
#include "arch/arm/trap_registers.h"
#include "arch/arm/user/abi.h"

#define CALL_NUMBER       0xFFFFFF /* the low bits of an svc instruction */
#define THUMB_CALL_NUMBER 0xFF

/* From fp to the words of a call record, which unwind.c describes. */
#define RECORD_RETURN    4
#define RECORD_CALLER_FP 12

_Static_assert(offsetof(struct user_registers, pc) == USER_PC, "see entry.S");
_Static_assert(offsetof(struct user_registers, cpsr) == USER_CPSR, "see entry.S");

extern char user_vectors[];
int32 user_enter(struct user_registers *registers);
void user_call_from(const struct user_registers *registers, void (*function)(void *),
                    void *argument);

void user_mode_start(void)
{
    mmu_set_vectors(user_vectors);
}

void user_registers_start(struct user_registers *registers, uintptr entry, uintptr sp,
                          uint32 first, uint32 second)
{
    *registers = (struct user_registers){
        .r = {first, second}, .sp = sp, .pc = entry, .cpsr = PSR_USER | PSR_FIQ_MASKED};
}

/* Entries are copied several at a time, so that a large image costs little more. */
#define GROUP 16

struct group {
    uint32 words[GROUP];
};

VEXIN_INLINE void copy_entries(const directory_entry *from, uint32 low_tables)
{
    uint32 *window = &mmu_directory[USER_BASE / SECTION_SIZE];

    window[0] = from[0].folded.word;
    for (uint32 i = 0; low_tables > 1 && i < low_tables; i += GROUP)
        *(struct group *)&window[i] = *(const struct group *)&from[i];
    window[DIRECTORY_ENTRIES - 1] = from[DIRECTORY_ENTRIES - 1].folded.word;
}

/* The TLB holds nothing for unmapped addresses, so only space_unmap must empty it. */
VEXIN_INLINE void space_map(const struct space *space)
{
    copy_entries(space->directory, space->low_tables);
}

VEXIN_INLINE void space_unmap(const struct space *space)
{
    static const directory_entry nothing[DIRECTORY_ENTRIES];

    copy_entries(nothing, space->low_tables);
    tlb_forget_all();
}

/* Each of the next three reads the instruction that has just run, which is mapped. */
VEXIN_INLINE uint32 call_number(const struct user_registers *registers)
{
    if (registers->cpsr & PSR_THUMB)
        return ((const uint16 *)registers->pc)[-1] & THUMB_CALL_NUMBER;
    return ((const uint32 *)registers->pc)[-1] & CALL_NUMBER;
}

static void decode_undefined(struct user_registers *registers, struct trap *trap)
{
    uint32 instruction = 0;

    if (registers->cpsr & PSR_THUMB)
        trap->address = trap->place.pc = registers->pc += sizeof(uint16);
    else
        instruction = *(const uint32 *)registers->pc;

    trap->kind = instruction == UNDEFINED_DIVIDE    ? TRAP_DIVIDE
                 : instruction == UNDEFINED_SMASHED ? TRAP_SMASHED
                                                    : TRAP_UNDEFINED;
    if (trap->kind != TRAP_UNDEFINED) /* blame the call, not the stub */
        trap->place.pc = registers->lr - sizeof(uint32);
}

static void decode_data_abort(const struct user_registers *registers, struct trap *trap)
{
    trap->address = abort_address();
    trap->unaligned = abort_cause() == ABORT_ALIGNMENT;

    /* A Thumb store is taken for a read at first, and then fails for want of rights. */
    bool8 writing = registers->cpsr & PSR_THUMB
                        ? abort_cause() == ABORT_PERMISSION &&
                              trap->address - USER_BASE < USER_TOP - USER_BASE
                        : is_store(*(const uint32 *)registers->pc);

    trap->kind = writing ? TRAP_WRITE : TRAP_READ;
}

struct unwinder user_place(const struct user_registers *registers)
{
    return (struct unwinder){registers->pc, registers->lr, registers->r[FRAME_POINTER],
                             registers->sp};
}

static enum user_event decode_trap(int32 vector, struct user_registers *registers,
                                   struct trap *trap)
{
    trap->kind = TRAP_JUMP;
    trap->address = registers->pc;
    trap->unaligned = FALSE;
    trap->sp = registers->sp;
    trap->place = user_place(registers);
    if (vector == USER_VECTOR_UNDEFINED) {
        decode_undefined(registers, trap);
        return USER_MISTAKE;
    }
    if (vector == USER_VECTOR_DATA_ABORT)
        decode_data_abort(registers, trap);
    return trap->unaligned ? USER_MISTAKE : USER_ACCESS;
}

enum user_event user_run(struct user_registers *registers, const struct space *space,
                         struct trap *trap)
{
    enum user_event event = USER_INTERRUPT;

    space_map(space);
    int32 vector = user_enter(registers);

    if (vector == USER_VECTOR_CALL) {
        trap->address = call_number(registers);
        event = USER_CALL;
    } else if (vector != USER_VECTOR_INTERRUPT) {
        event = decode_trap(vector, registers, trap);
    }
    space_unmap(space);
    return event;
}

void user_visit(const struct user_registers *registers, const struct space *space,
                void (*function)(void *), void *argument)
{
    space_map(space);
    user_call_from(registers, function, argument);
    space_unmap(space);
}

int32 user_backtrace(const struct trap *trap, user_reader *reader, void *memory,
                     uintptr *places, int32 most)
{
    uint32 fp = trap->place.fp, return_address, caller_fp;
    uintptr last_call = trap->place.lr - sizeof(uint32);
    bool8 has_record = VEXIN_CHECKED && trap->kind != TRAP_JUMP;
    int32 count = 0;

    places[count++] = trap->place.pc;
    if (!has_record && last_call != trap->place.pc &&
        last_call - USER_BASE < USER_TOP - USER_BASE)
        places[count++] = last_call;

    /* The chain ends at the record of main, whose caller has an fp of 0. */
    while (VEXIN_CHECKED && count < most &&
           reader(memory, fp - RECORD_RETURN, &return_address) &&
           reader(memory, fp - RECORD_CALLER_FP, &caller_fp) && caller_fp > fp) {
        places[count++] = return_address - sizeof(uint32);
        fp = caller_fp;
    }
    return count;
}
