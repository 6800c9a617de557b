/*
 * A test bench for ctxsw. It loads every register, calls ctxsw, and catches the
 * processor wherever it comes out. So no kernel code runs on what ctxsw has done, and a
 * slip costs only the tests that look for it. For tests.c alone.
 */
#pragma once

#include <arch/board.h>
#include <arch/frame_check.h>
#include <arch/trap.h>

#include "arch/arm/abort.h"
#include "arch/arm/trap_registers.h"
#include "checks/report/report.h"
#include "labs/harness/lab.h"

#define CONTEXTS 4
#define NOWHERE  0x7FFF0000 /* no memory is there */

/* As an address it leads nowhere, and as a CPSR it changes nothing. */
#define DECOY_WORD (0x40000000 | PSR_INTERRUPTS_OFF)

/*
 * bench_load(registers) returns at the next exception, and `udf` causes one on purpose.
 * Each context has its own call of ctxsw, and so its own return address.
 */
void bench_load(const struct trap_registers *registers);
_Noreturn void bench_leave(void);
extern uint32 bench_calls[CONTEXTS][2];
extern char bench_function[], bench_return[], bench_killed[];

/* If set, the next call of first_frame_build takes it as on_return, and clears it. */
void *next_on_return;

__asm__(".pushsection .bss; .align 2; bench_sp: .space 4; .popsection\n"
        ".pushsection .text; .align 2\n"
        ".macro bench name; .type \\name, %function; \\name:; .endm\n"
        "bench bench_load\n"
        "   push {r4-r12, lr}\n"
        "   ldr r1, =bench_sp\n"
        "   str sp, [r1]\n"
        "   ldm r0, {r0-r15}\n"
        "bench bench_leave\n"
        "   ldr r1, =bench_sp\n"
        "   ldr sp, [r1]\n"
        "   pop {r4-r12, pc}\n"
        "bench bench_calls\n"
        "   .rept 4; bl unwrapped_ctxsw; udf #0; .endr\n"
        "bench bench_function; udf #0\n"
        "bench bench_return; udf #0\n"
        "bench bench_killed; udf #0\n"
        ".global __wrap_first_frame_build; bench __wrap_first_frame_build\n"
        "   push {r0, r1}\n"
        "   ldr r0, =next_on_return\n"
        "   ldr r1, [r0]\n"
        "   cmp r1, #0\n"
        "   movne r2, r1\n"
        "   mov r1, #0\n"
        "   str r1, [r0]\n"
        "   pop {r0, r1}\n"
        "   b __real_first_frame_build\n"
        "   .ltorg; .popsection");

/* A process as the bench sees it. */
struct context {
    pid32 pid;
    uint32 *call;
    struct trap_registers left; /* as it last called ctxsw */
};

static struct context contexts[CONTEXTS];
static struct trap_registers seen; /* as the processor came out */
static int32 seen_vector;
static uintptr seen_address;
static bool8 is_on_bench;

/* Slips with ctxsw's arguments. The bench adapts to them, so other tests still run. */
static bool8 takes_new_first, takes_new_as_sp;

#define A (&contexts[0])
#define B (&contexts[1])

#define RETURN_ADDRESS(context) ((uintptr) & (context)->call[1])

_Noreturn void __real_trap_decode(int32 vector);

_Noreturn void __wrap_trap_decode(int32 vector)
{
    if (!is_on_bench || trap_registers.pc == (uintptr)trap_raise) /* that is a panic */
        __real_trap_decode(vector);
    seen = trap_registers;
    seen_vector = vector;
    seen_address = abort_address();
    bench_leave();
}

extern __typeof__(kill) __real_kill;

syscall __wrap_kill(pid32 pid)
{
    return is_on_bench ? ((syscall(*)(pid32))bench_killed)(pid) : __real_kill(pid);
}

static void run_on_bench(const struct trap_registers *registers, pid32 as)
{
    pid32 test = currpid;

    currpid = as;
    is_on_bench = TRUE;
    bench_load(registers);
    is_on_bench = FALSE;
    currpid = test;
}

/* From a new depth in its stack, with new values in every register. */
static void call_with(struct context *old, pid32 new, void *new_argument)
{
    struct trap_registers *left = &old->left;

    for (int32 n = 0; n < 13; n++)
        left->r[n] = lab_random(0x20000000, 0x3FFFFFFF) << 2;
    left->r[takes_new_first] = (uintptr)&proctab[old->pid].prstkptr;
    left->r[!takes_new_first] = (uintptr)new_argument;
    left->sp = (uintptr)proctab[old->pid].prstkbase - 4 - 8 * lab_random(8, 99);
    left->pc = (uintptr)old->call;
    for (uint32 *word = (uint32 *)left->sp - 64; word < (uint32 *)left->sp + 8; word++)
        *word = NOWHERE + 4 * (word - (uint32 *)left->sp + 64);
    run_on_bench(left, new);
}

static void call_ctxsw(struct context *old, pid32 new)
{
    char **field = &proctab[new].prstkptr;

    call_with(old, new, takes_new_as_sp ? *field : (void *)field);
}

static bool8 is_in_stack(uintptr address, pid32 pid)
{
    return (uintptr)proctab[pid].prstkbase - address < proctab[pid].prstklen;
}

static void never_runs(void)
{
}

/* Whether ctxsw puts its second argument itself in sp. This switch ends in a crash. */
static bool8 puts_argument_in_sp(struct context *context, pid32 decoy)
{
    static uint32 words[256];

    for (int32 i = 0; i < 256; i++)
        words[i] = DECOY_WORD;
    proctab[context->pid].prstkptr = proctab[decoy].prstkptr = (char *)NOWHERE;
    call_with(context, decoy, &words[128]);
    return seen.sp - (uintptr)words < sizeof words;
}

/*
 * Has a context stop in ctxsw, although there is no other to go on with yet. The switch
 * is to a decoy, and ends in a crash. If ctxsw turns out to have its arguments
 * exchanged, so will the bench from now on.
 */
static void stop_in_ctxsw(struct context *context, pid32 decoy)
{
    uint32 *frame = (uint32 *)proctab[decoy].prstkbase - 129;

    for (int32 i = 0; i < 128; i++)
        frame[i] = DECOY_WORD;
    proctab[context->pid].prstkptr = proctab[decoy].prstkptr = (char *)frame;
    call_ctxsw(context, decoy);
    if (!takes_new_first &&
        is_in_stack((uintptr)proctab[decoy].prstkptr, context->pid)) {
        takes_new_first = TRUE;
        stop_in_ctxsw(context, decoy);
    }
}

/* Makes so many contexts, which have all stopped. No clock ticks after this. */
static void bench_start(int32 count)
{
    pid32 decoy = lab_process(never_runs, LOW, getmem(STACK), STACK);

    disable();
    PL190->disable = ~0U;
    getstk(STACK); /* so that a frame that is too high does no harm */
    lab_step("calling ctxsw");
    for (int32 i = 0; i < count; i++) {
        contexts[i].pid = lab_process(never_runs, LOW, getmem(STACK), STACK);
        contexts[i].call = bench_calls[i];
        if (i == 0)
            takes_new_as_sp = puts_argument_in_sp(A, decoy);
        stop_in_ctxsw(&contexts[i], decoy);
    }
}

/* Where ctxsw may have got a value from. */
static const char *origin_of(uint32 value)
{
    static char words[80];

    for (struct context *each = contexts; each < &contexts[CONTEXTS]; each++) {
        for (int32 n = 0; n < 13 && each->pid != NULLPROC; n++) {
            snprintf(words, sizeof words, ", which is what process %d had in r%d",
                     each->pid, n);
            if (value == each->left.r[n])
                return words;
        }
        snprintf(words, sizeof words, ", which is the return address of process %d",
                 each->pid);
        if (each->pid != NULLPROC && value == RETURN_ADDRESS(each))
            return words;
    }
    if (value - NOWHERE < 0x1000)
        return ", which the test had left in memory and nobody stored";
    if ((value & 0x0FFFFF7F) == PSR_INTERRUPTS_ON)
        return ", which looks like a CPSR";
    return value == (uintptr)bench_return     ? ", which is on_return"
           : value == (uintptr)bench_function ? ", which is the process's function"
                                              : "";
}

/* Fails unless the processor came out at an address. */
static void expect_arrival(uintptr address, const char *what, const char *advice)
{
    if (seen.pc == address)
        return;
    CHECK((seen.cpsr & PSR_THUMB) == 0 || seen.pc - (address - 8) > 16,
          "The processor came to %s, but with 0x%08X in the CPSR, whose T bit made it "
          "misread the code. What was loaded there was no saved CPSR.",
          what, seen.cpsr);
    if (seen_vector == VECTOR_DATA_ABORT) {
        report_print("The instruction is in %s.\n", label_code(seen.pc));
        lab_fail("On the way to %s, an instruction used the address 0x%08X%s, and "
                 "crashed. sp was 0x%08X.",
                 what, seen_address, origin_of(seen_address), seen.sp);
    }
    lab_fail("The processor should go on at %s, 0x%08X, but came to 0x%08X%s. %s", what,
             address, seen.pc, origin_of(seen.pc), advice);
}

static void switch_to(struct context *old, struct context *new)
{
    lab_step("switching from process %d to process %d", old->pid, new->pid);
    call_ctxsw(old, new->pid);
    CHECK(seen.pc != RETURN_ADDRESS(old) || old == new,
          "ctxsw returned to the process that called it, and not to the new one.");
    CHECK(is_in_stack((uintptr)proctab[old->pid].prstkptr, old->pid) ||
              seen.pc == RETURN_ADDRESS(new),
          "ctxsw did not store the old process's sp in its prstkptr, which r0 points "
          "at.");
    expect_arrival(RETURN_ADDRESS(new), "the new process's return address",
                   is_in_stack(seen.sp, new->pid)
                       ? "Load the words in the same layout as you saved them."
                       : "sp was not in the new process's stack.");
}
