/*
 * Boots into one test, and reports its outcome to the host. The grader compiles the
 * kernel to call the three functions declared first, and sends interrupts through here.
 */
#include "labs/harness/lab.h"

#include <arch/board.h>
#include <arch/frame_check.h>

#include "kernel/boot_options.h"
#include "labs/harness/harness.h"

#define FULL_SCORE 10000 /* FULL in runner.py */
#define KEY_DIGITS 18
#define SWEEP_RUNS 200

#define CONTROL_ALIGNMENT 2U

#define INSTRUCTIONS_A_COUNT 125 /* of the timer, which counts microseconds */

extern const struct lab_test __start_lab_tests[];

void lab_load_options(void);
pid32 lab_create_main(void *function, ...);
syscall lab_end_at_fault(pid32 pid);

void __real_interrupt_dispatch(void);
void __wrap_interrupt_dispatch(void);

static char key[KEY_DIGITS + 1];
static uint32 random_state;
static uint32 ticks_left;       /* 0 for no limit */
static uint32 last_millisecond; /* likewise */
static void (*volatile inspector)(void);

/* The key is rubbed out of the options, so that boot_option gives it to nobody. */
void lab_load_options(void)
{
    char *given = strstr((char *)BOARD_BOOT_BLOCK, " key=");

    if (given != NULL) {
        given += strlen(" key=");
        memcpy(key, given, KEY_DIGITS);
        memset(given, '0', KEY_DIGITS);
    }
    boot_options_load();
    random_state = boot_option("seed");
    ticks_left = boot_option("ticks");
    last_millisecond = boot_option("until");
}

bool8 lab_has_grader(void)
{
    return key[0] != '\0';
}

static void must_not_return(void)
{
    lab_fail("A function that was given to lab_process returned.");
}

/* A copy of the null process, with the frame that the kernel keeps for emergencies. */
pid32 lab_process(void (*function)(void), pri16 priority, void *stack, uint32 length)
{
    intmask mask = disable();
    pid32 pid = 1;

    while (proctab[pid].prstate != PR_FREE)
        pid++;

    uint32 *words = (uint32 *)((char *)stack + length);
    struct switch_frame *frame = (struct switch_frame *)(words - 2) - 1;
    struct procent *copy = &proctab[pid];

    *frame = *(struct switch_frame *)last_frame_build(function);
    frame->lr = (uintptr)must_not_return;
    words[-1] = STACKMAGIC;
    *copy = proctab[NULLPROC];
    copy->prstkptr = (char *)frame;
    copy->prstkbase = (char *)&words[-1];
    copy->prstklen = copy->prstksize = length;
    copy->prprio = priority;
    copy->prparent = currpid;
    copy->prstate = PR_SUSP;
    strlcpy(copy->prname, "test", PNMLEN);
    prcount++;
    restore(mask);
    return pid;
}

__attribute__((weak)) bool8 lab_boots_with_create;

pid32 lab_create_main(void *function, ...)
{
    static uint64 stack[INITSTK / sizeof(uint64)];

    if (lab_boots_with_create)
        return create(function, INITSTK, INITPRIO, "test", 0);
    return lab_process(function, INITPRIO, stack, sizeof stack);
}

/* In place of killing a process that has faulted. What followed would only confuse. */
syscall lab_end_at_fault(pid32 pid)
{
    report_verdict(VERDICT_FAULT);
}

process main(void)
{
    enable();
    __start_lab_tests[boot_option("test")].run();
    lab_score(1, 1);
}

static void tell(const char *kind, const char *format, va_list arguments)
{
    static char line[800];
    intmask mask = disable();

    vsnprintf(line, sizeof line, format, arguments);
    for (char *c = line; *c != '\0'; c++) {
        if ((byte)*c < ' ')
            *c = ' ';
    }
    host_send("%s %s", kind, line);
    if (!lab_has_grader())
        report_print("test: %s: %s\n", kind, line);
    restore(mask);
}

#define TELL(kind, format)                                                             \
    do {                                                                               \
        va_list arguments;                                                             \
        va_start(arguments, format);                                                   \
        tell(kind, format, arguments);                                                 \
        va_end(arguments);                                                             \
    } while (FALSE)

void lab_note(const char *format, ...)
{
    TELL("note", format);
}

void lab_step(const char *format, ...)
{
    TELL("step", format);
}

void lab_fail(const char *format, ...)
{
    disable();
    if (report_fault_count == 0) /* a fault is the cause, and this only its effect */
        TELL("fail", format);
    report_verdict(VERDICT_FAULT);
}

void lab_score(uint32 earned, uint32 possible)
{
    disable();
    if (report_fault_count == 0) {
        uint64 share =
            earned < possible ? (uint64)earned * FULL_SCORE / possible : FULL_SCORE;

        host_send("score %s %u", key, (uint32)share);
        if (!lab_has_grader())
            report_print("test: ended with %u%% of its points\n", (uint32)share / 100);
    }
    halt();
}

/* A counter, scrambled by multiplying and folding. */
uint32 lab_random(uint32 lowest, uint32 highest)
{
    uint32 bits = random_state += 0x9E3779B9;
    uint32 choices = highest - lowest + 1;

    for (int32 round = 0; round < 2; round++)
        bits = (bits ^ bits >> 16) * 0x2C9277B5;
    bits ^= bits >> 15;
    return lowest + (choices != 0 ? bits % choices : bits);
}

uint32 lab_instructions(void)
{
    return (uint64)board_counter() * INSTRUCTIONS_A_COUNT /
           (BOARD_COUNTER_HZ / SP804_HZ);
}

bool8 lab_interrupts_enabled(void)
{
    intmask mask = disable();

    restore(mask);
    return (mask & PSR_IRQ_MASKED) == 0;
}

void lab_expect_interrupts(bool8 were_enabled, const char *call)
{
    static const char *const words[] = {"disabled", "enabled"};

    CHECK(lab_interrupts_enabled() == were_enabled,
          "%s was called with interrupts %s, and returned with them %s. Every path out "
          "must restore the mask that disable returned.",
          call, words[were_enabled], words[!were_enabled]);
}

void lab_check_kernel(const char *after)
{
    intmask mask = disable();
    const char *problem = invariant_broken();

    CHECK(problem == NULL, "After %s, the kernel's tables disagree: %s.", after,
          problem);
    restore(mask);
}

void lab_repair_prcount(void)
{
    intmask mask = disable();

    prcount = 0;
    for (pid32 pid = 0; pid < NPROC; pid++)
        prcount += proctab[pid].prstate != PR_FREE;
    restore(mask);
}

void lab_allow_misalignment(void)
{
    uint32 control;

    __asm__ volatile("mrc p15, 0, %0, c1, c0, 0" : "=r"(control));
    __asm__ volatile("mcr p15, 0, %0, c1, c0, 0" : : "r"(control & ~CONTROL_ALIGNMENT));
}

#if LAB_EDITION == 1
void __real_resched(void);

/* Its handout lets a process that is killing itself call send while it has deferred. */
void __wrap_resched(void)
{
    if (Defer.ndefers > 0 && proctab[currpid].prstate == PR_FREE)
        Defer.attempt = TRUE;
    else
        __real_resched();
}
#endif

pid32 lab_spawn(void *function, pri16 priority, int32 first, int32 second)
{
    pid32 pid = create(function, STACK, priority, "child", 2, first, second);

    CHECK(pid != SYSERR,
          "The test could not create a process: %d exist, and %u bytes "
          "are free. Are slots and stacks given back?",
          prcount, memlist.mlength);
    resume(pid);
    return pid;
}

/* The timer counts in steps of 125 instructions. The loop reaches those in between. */
static void interrupt_after(uint32 instructions, void (*inspect)(void))
{
    uint32 counts = instructions / INSTRUCTIONS_A_COUNT + 2;
    uint32 turns = (counts * INSTRUCTIONS_A_COUNT - instructions) / 2;
    intmask mask = disable();

    inspector = inspect;
    SP804_TICK->load = counts;
    timer_acknowledge();
    __asm__ volatile("1: subs %0, %0, #1\n\tbne 1b" : "+r"(turns) : : "cc");
    restore(mask);
}

void lab_sweep(struct lab_sweep sweep)
{
    sweep.prepare();
    SP804_ALARM->control = SP804_ONE_SHOT | SP804_32_BIT;
    SP804_ALARM->load = 1U << 30;
    SP804_ALARM->control |= SP804_ENABLE;
    sweep.act();
    uint32 length = ((1U << 30) - SP804_ALARM->value + 1) * INSTRUCTIONS_A_COUNT;

    SP804_ALARM->control = 0;
    for (uint32 at = 0; at < length; at += 2 + length / SWEEP_RUNS) {
        sweep.prepare();
        interrupt_after(at, sweep.inspect);
        sweep.act();
        while (inspector != NULL && lab_interrupts_enabled())
            continue;
    }
}

/* Shows where the running process is, or if none is running, where they all are. */
static _Noreturn void run_out_of_time(void)
{
    const char *cause = "time limit: the test did not finish";

    if (currpid != NULLPROC)
        fault_raise((struct mistake){cause, .fatal = TRUE});
    report_print("vexin: %s\n", cause);
    report_stopped((struct unwinder){0}, TRUE);
}

void __wrap_interrupt_dispatch(void)
{
    bool8 is_tick = irq_pending() == IRQ_TIMER;

    if (is_tick && inspector != NULL) {
        timer_start();
        timer_acknowledge();
        inspector();
        inspector = NULL;
        return;
    }
    if (is_tick && ticks_left != 0 && --ticks_left == 0)
        run_out_of_time();
    if (last_millisecond != 0 && clktime * 1000 + count1000 >= last_millisecond)
        run_out_of_time();
    __real_interrupt_dispatch();
}
