/*
 * What a lab's tests are written with. Each TEST gets a freshly booted kernel, and runs
 * as process 1, at INITPRIO, with interrupts enabled. Getting there calls none of
 * create, kill, getmem, getstk and freemem, so any of those may be unwritten.
 *
 * A test earns its points by returning, or some of them by calling lab_score.
 */
#pragma once

#include <xinu.h>

struct lab_test {
    void (*run)(void);
};

/*
 * The host reads the last three from the source. The title goes in the rubric. The
 * advice is shown if the test crashes or hangs, and so cannot explain itself.
 */
#define TEST(name, points, title, advice)                                              \
    static void test_##name(void);                                                     \
    static const struct lab_test entry_##name                                          \
        __attribute__((used, no_reorder, section("lab_tests"))) = {test_##name};       \
    static void test_##name(void)

/*
 * Define this as TRUE if students may add fields that create must set. Process 1 is
 * then made by create, and not by lab_process.
 */
extern bool8 lab_boots_with_create;

/*
 * The checks wrap some calls: create's adds room for a guard page, and kill's disables
 * interrupts. A test that marks such things calls the student's function directly.
 */
extern __typeof__(create) unwrapped_create;
extern __typeof__(kill) unwrapped_kill;
extern __typeof__(getmem) unwrapped_getmem;
extern __typeof__(getstk) unwrapped_getstk;
extern __typeof__(freemem) unwrapped_freemem;

#define LAB_FORMAT __attribute__((format(printf, 1, 2)))

/*
 * Ends the test with no points. Say what was expected, what was found, where to look.
 */
_Noreturn void lab_fail(const char *format, ...) LAB_FORMAT;
#define CHECK(claim, ...) ((claim) ? (void)0 : lab_fail(__VA_ARGS__))

/* Ends the test with the fraction earned / possible of its points. */
_Noreturn void lab_score(uint32 earned, uint32 possible);

/* A line of feedback that is shown whatever the outcome. */
void lab_note(const char *format, ...) LAB_FORMAT;

/* Completes "While the test was ...", should it crash or hang before the next step. */
void lab_step(const char *format, ...) LAB_FORMAT;

/* A number from lowest to highest, both included. The grader's seed decides which. */
uint32 lab_random(uint32 lowest, uint32 highest);

/* Counted time since boot, to within 6 instructions. Time asleep counts too. */
uint32 lab_instructions(void);

bool8 lab_interrupts_enabled(void);

/* Fails unless a call left interrupts as it found them. */
void lab_expect_interrupts(bool8 were_enabled, const char *call);

/* Fails unless the kernel's tables are consistent. `after` says what was just done. */
void lab_check_kernel(const char *after);

/*
 * For a test that does not mark these, so that one slip does not fail it too. The first
 * sets prcount to the number of live processes. The second lets a word lie anywhere.
 */
void lab_repair_prcount(void);
void lab_allow_misalignment(void);

/*
 * A test that a wild pointer crashed is run again with that access skipped. Define this
 * if a skipped load should give something other than 0.
 */
uint32 lab_value_at(uintptr address);

/*
 * Finds races. It calls prepare and act again and again, with an interrupt a little
 * later in act each time. inspect runs in that interrupt, and so sees whatever a
 * preempting process could see. The clock stands still meanwhile.
 */
struct lab_sweep {
    void (*prepare)(void), (*act)(void), (*inspect)(void);
};

void lab_sweep(struct lab_sweep sweep);

/*
 * Makes a suspended process without create, on a stack that the caller supplies. The
 * function starts with interrupts disabled, and must not return.
 */
pid32 lab_process(void (*function)(void), pri16 priority, void *stack, uint32 length);

#define FAILED ((char *)SYSERR)
#define STACK  8192
#define HIGH   (INITPRIO + 10) /* runs as soon as it is resumed */
#define LOW    (INITPRIO - 10) /* runs only while the test is blocked */

/* For labs in which create works: a ready process with two arguments. */
pid32 lab_spawn(void *function, pri16 priority, int32 first, int32 second);
