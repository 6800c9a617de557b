/*
 * GCC's __sync built-ins. This processor has no instructions for them, so the compiler
 * calls these functions.
 */
#include <arch/cpu.h>
#include <arch/sync.h>

/* With one processor, it is enough to disable interrupts. */
uint32 atomic_replace(volatile uint32 *word, uint32 expected, uint32 value)
{
    intmask mask = disable();
    uint32 old = *word;

    if (old == expected)
        *word = value;
    restore(mask);
    return old;
}

/* C cannot define a built-in, so each function gets its real name from the assembler.
 */
#define BUILT_IN(type, name, ...)                                                      \
    type sync_##name(__VA_ARGS__) __asm__("__sync_" #name);                            \
    __attribute__((used)) type sync_##name(__VA_ARGS__)

#define UPDATE(name, new, result)                                                      \
    BUILT_IN(uint32, name##_4, volatile uint32 *word, uint32 value)                    \
    {                                                                                  \
        for (;;) {                                                                     \
            uint32 old = *word;                                                        \
                                                                                       \
            if (atomic_replace(word, old, new) == old)                                 \
                return (result);                                                       \
        }                                                                              \
    }

#define OPERATION(name, sign)                                                          \
    UPDATE(fetch_and_##name, old sign value, old)                                      \
    UPDATE(name##_and_fetch, old sign value, old sign value)

OPERATION(add, +)
OPERATION(sub, -)
OPERATION(and, &)
OPERATION(or, |)
OPERATION(xor, ^)
UPDATE(lock_test_and_set, value, old)

BUILT_IN(uint32, val_compare_and_swap_4, uint32 *word, uint32 expected, uint32 value)
{
    return atomic_replace(word, expected, value);
}

BUILT_IN(bool8, bool_compare_and_swap_4, uint32 *word, uint32 expected, uint32 value)
{
    return atomic_replace(word, expected, value) == expected;
}

/* The board never reorders accesses. This only shows `vexin race` the barrier. */
BUILT_IN(void, synchronize, void)
{
    uint32 unused = 0;

    atomic_replace(&unused, 0, 0);
}
