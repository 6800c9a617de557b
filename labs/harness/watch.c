/*
 * The rules of interrupts and of arrays, checked in every test. The student's files are
 * compiled with -fsanitize=thread, so they call in here at each access to memory, and
 * as each function starts and returns. A finding does not end the test: the host
 * gathers them.
 */
#include <arch/image.h>
#include <stdlib.h>
#include <xinu.h>

#include "labs/harness/harness.h"
#if LAB_EDITION != 1
#include "checks/audit/audit.h"
#endif

extern char tests_data_end[], tests_bss_end[], image_bss[];
__asm__(".global tests_code_end\n"
        ".pushsection .text; tests_code_end: .popsection\n"
        ".pushsection .data; tests_data_end: .popsection\n"
        ".pushsection .bss; tests_bss_end: .popsection");

#define MOST_FINDINGS 6
#define CALLS         251 /* a table that is indexed by a hash of the frame pointer */
#define WORDS         8192

/* In a function that the student's code has called: where, and in which frame. */
#define CALLERS_PC    ((uintptr)__builtin_return_address(0) - sizeof(uint32))
#define CALLERS_FRAME (((uintptr *)__builtin_frame_address(0))[-3])

#define IS_IN(address, object)                                                         \
    ((uintptr)(address) - (uintptr) & (object) < sizeof(object))

struct access {
    uintptr pc, frame;
    const char *verb, *what;
    uintptr enabler;
};

/* Calls that are under way: from outside into the student's code, and within it. */
static struct call {
    uintptr frame;
    intmask mask;
    uintptr entry;
} calls[CALLS], inner_calls[CALLS];

/* Where, in the call under way, a helper returned having enabled interrupts; or 0. */
static uintptr enabler;

/*
 * A process may note something in its own entry and then kill itself, which is no race.
 * So such an access counts only if the call that made it returns.
 */
static struct access pending[NPROC];

static bool8 ever_written[WORDS]; /* by a hash of the address of a student's variable */
static uintptr blocks[2];         /* the last two that were entered, the older first */

VEXIN_INLINE intmask current_mask(void)
{
    intmask mask;

    __asm__ volatile("mrs %0, cpsr" : "=r"(mask));
    return mask;
}

VEXIN_INLINE bool8 is_enabled(intmask mask)
{
    return (mask & PSR_IRQ_MASKED) == 0;
}

VEXIN_INLINE bool8 is_students_variable(const char *at)
{
    return (at >= tests_data_end && at < image_bss) ||
           (at >= tests_bss_end && at < image_variables_guard);
}

static bool8 is_new(uintptr pc)
{
    static uintptr found[MOST_FINDINGS];

    for (int32 i = 0; i < MOST_FINDINGS && found[i] != pc; i++) {
        if (found[i] == 0)
            return (found[i] = pc) != 0;
    }
    return FALSE;
}

static void report(const struct access *access)
{
    if (access->enabler != 0 && is_new(access->enabler))
        host_send("finding interrupts %s returns with interrupts enabled, though its "
                  "caller had disabled them. Then %s %s %s.",
                  label_code(access->enabler), label_code(access->pc), access->verb,
                  access->what);
    else if (access->enabler == 0 && is_new(access->pc))
        host_send("finding interrupts %s %s %s with interrupts enabled, so another "
                  "process could "
                  "run in between. That belongs between disable and restore.",
                  label_code(access->pc), access->verb, access->what);
}

/* These stay as they are while a process runs. */
static bool8 is_constant_field(const char *at, const struct procent *self)
{
    return IS_IN(at, self->prstkbase) || IS_IN(at, self->prstklen) ||
           IS_IN(at, self->prstksize) || IS_IN(at, self->prname) ||
           IS_IN(at, self->prprio) || IS_IN(at, self->prdesc);
}

/* A block that the student's code took for this process, such as a buffer. */
static bool8 is_own_block(const char *at)
{
#if LAB_EDITION == 1
    return FALSE; /* that kernel does not tell */
#else
    const struct ledger_entry *block = ledger_owner(at);

    return block != NULL && block->pid == currpid &&
           lab_is_students_code(block->call) && !ledger_has_stack_in(at, 1);
#endif
}

/* The name of the shared thing at an address, or NULL. */
static const char *shared_thing(const char *at, bool8 writes)
{
    const struct procent *self = &proctab[currpid];

    if ((uintptr)(self->prstkbase + sizeof(uint32) - 1 - at) < self->prstklen)
        return NULL;
    if (IS_IN(at, proctab))
        return writes || !is_constant_field(at, self) ? "proctab" : NULL;
    if (IS_IN(at, memlist)) /* anybody may glance at the total */
        return writes || !IS_IN(at, memlist.mlength) ? "memlist" : NULL;
    if (at >= (char *)minheap && at <= (char *)maxheap)
        return is_own_block(at) ? NULL : "memory in the heap";
    if (is_students_variable(at))
        return ever_written[(uintptr)at / 4 % WORDS] ? "a global variable" : NULL;
    return IS_IN(at, queuetab)  ? "queuetab"
           : IS_IN(at, semtab)  ? "semtab"
           : IS_IN(at, prcount) ? "prcount"
           : IS_IN(at, Defer)   ? "Defer"
                                : NULL;
}

__attribute__((noinline)) static void judge(const char *at, bool8 writes, uintptr pc,
                                            uintptr frame)
{
    intmask mask = disable();
    struct access access = {pc, frame, writes ? "writes" : "reads",
                            shared_thing(at, writes), enabler};

    if (access.what != NULL && lab_is_students_code(pc)) {
        if (!IS_IN(at, proctab[currpid]) && !is_students_variable(at))
            report(&access);
        else if (pending[currpid].pc == 0)
            pending[currpid] = access;
    }
    restore(mask);
}

#define WATCH(at, writes)                                                              \
    do {                                                                               \
        if ((writes) && is_students_variable(at))                                      \
            ever_written[(uintptr)(at) / 4 % WORDS] = TRUE;                            \
        if (is_enabled(current_mask()))                                                \
            judge(at, writes, CALLERS_PC, CALLERS_FRAME);                              \
    } while (FALSE)

#define HOOK(name, writes)                                                             \
    void __tsan_##name(void *at);                                                      \
    void __tsan_##name(void *at)                                                       \
    {                                                                                  \
        WATCH(at, writes);                                                             \
    }
#define HOOKS(size) HOOK(read##size, FALSE) HOOK(write##size, TRUE)

HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)
HOOKS(_range)

void __tsan_init(void)
{
}

void __sanitizer_cov_trace_pc(void)
{
    blocks[0] = blocks[1];
    blocks[1] = CALLERS_PC;
}

void __tsan_func_entry(void *caller)
{
    uintptr frame = CALLERS_FRAME;
    bool8 from_outside = !lab_is_students_code((uintptr)caller);
    intmask mask = disable();

    if (from_outside || calls[frame % CALLS].frame == frame)
        calls[frame % CALLS] =
            (struct call){from_outside ? frame : 0, mask, CALLERS_PC};
    if (from_outside)
        enabler = 0;
    else
        inner_calls[frame % CALLS] = (struct call){frame, mask, CALLERS_PC};
    if (from_outside && (uint32)currpid < NPROC && frame >= pending[currpid].frame)
        pending[currpid].pc = 0;
    restore(mask);
}

/* A function's returns all meet in one block. The one before says which was taken. */
static uintptr way_out(uintptr entry)
{
    bool8 is_its_own = unwind_function_name(blocks[0]) == unwind_function_name(entry);

    return is_its_own ? blocks[0] : entry;
}

/* A mask that was left wrong is put right, so that the slip costs no other test. */
void __tsan_func_exit(void *unused)
{
    static const char *const words[] = {"disabled", "enabled"};
    uintptr frame = CALLERS_FRAME;
    intmask mask = disable();
    struct call call = calls[frame % CALLS];

    if (call.frame == frame) {
        struct access *own = &pending[currpid];

        if (own->pc != 0 && frame >= own->frame && frame - own->frame < 4096)
            report(own);
        if (is_enabled(mask) != is_enabled(call.mask) && is_new(way_out(call.entry)))
            host_send("finding interrupts %s was called with interrupts %s, and "
                      "returns near here "
                      "with them %s. Every path out must restore the mask that disable "
                      "returned.",
                      label_code(way_out(call.entry)), words[is_enabled(call.mask)],
                      words[is_enabled(mask)]);
        mask = call.mask;
        enabler = 0;
    } else if (inner_calls[frame % CALLS].frame == frame && is_enabled(mask) &&
               !is_enabled(inner_calls[frame % CALLS].mask)) {
        enabler = way_out(inner_calls[frame % CALLS].entry);
    }
    restore(mask);
}

/* What -fsanitize=bounds says of an array. The name of its type is like 'int[5]'. */
struct bounds {
    const char *file;
    uint32 line, column;
    const struct {
        uint16 kind, info;
        char name[];
    } * type;
};

/* Other indexes do no harm in `p = &proctab[pid]`, ahead of a test of the pid. */
void __wrap___ubsan_handle_out_of_bounds(const struct bounds *array, uint32 index)
{
    const char *length = strchr(array->type->name, '[');
    uintptr pc = CALLERS_PC;
    intmask mask = disable();

    if (lab_is_students_code(pc) && length != NULL &&
        strtoul(length + 1, NULL, 10) == index && index > 0 && is_new(pc))
        host_send("finding bounds %s uses element %u of an array whose last is %u.",
                  label_code(pc), index, index - 1);
    restore(mask);
}

/* ---- What the student's code has the kernel do for it. ---- */

#define WRAP(type, name, parameters, arguments, ...)                                   \
    type __real_##name parameters;                                                     \
    __attribute__((weak)) type __wrap_##name parameters                                \
    {                                                                                  \
        __VA_ARGS__;                                                                   \
        return __real_##name arguments;                                                \
    }

#define COPIES(type, name)                                                             \
    WRAP(type, name, (void *to, void *from, size_t size), (to, from, size),            \
         WATCH(to, TRUE);                                                              \
         WATCH(from, FALSE))

COPIES(void *, memcpy)
COPIES(char *, strncpy)
COPIES(size_t, strlcpy)
WRAP(void *, memset, (void *to, int c, size_t size), (to, c, size), WATCH(to, TRUE))

/* In edition 1 these disable interrupts for themselves. */
#if LAB_EDITION != 1
static void judge_call(const char *name, uintptr pc)
{
    intmask mask = disable();

    if (lab_is_students_code(pc))
        report(&(struct access){pc, 0, "calls", name, enabler});
    restore(mask);
}

#define NEEDS_DISABLED(name)                                                           \
    WRAP(int32, name, (int32 a, int32 b, int32 c), (a, b, c),                          \
         if (is_enabled(current_mask())) judge_call(#name, CALLERS_PC))

NEEDS_DISABLED(ready)
NEEDS_DISABLED(resched)
NEEDS_DISABLED(resched_cntl)
NEEDS_DISABLED(enqueue)
NEEDS_DISABLED(dequeue)
NEEDS_DISABLED(insert)
NEEDS_DISABLED(insertd)
NEEDS_DISABLED(getitem)
#endif
