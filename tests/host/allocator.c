/*
 * getmem, getstk, freemem and freestk against a model with one flag for each unit of
 * memory. Usage: allocator SEED
 */
#include <stdio.h>
#include <stdlib.h>

#undef EOF
#include "include/memory.h"

#define UNIT  ((int)sizeof(struct memblk))
#define UNITS 300
#define STEPS 30000

int disable_depth;

static char *heap;
static bool8 used[UNITS];
static int step;

static void expect(long found, long wanted, const char *what)
{
    if (found != wanted) {
        printf("step %d: %s is %ld, expected %ld\n", step, what, found, wanted);
        exit(1);
    }
}

static bool8 all_are(bool8 state, int first, int count)
{
    for (int unit = first; unit < first + count; unit++) {
        if (unit < 0 || unit >= UNITS || used[unit] != state)
            return FALSE;
    }
    return count > 0;
}

static void mark(int first, int count, bool8 state)
{
    for (int i = first * UNIT; i < (first + count) * UNIT; i++) {
        used[i / UNIT] = state;
        if (state)
            heap[i] = (char)i;
    }
}

/* First fit takes the lowest free run of the size, and last fit the highest. */
static void take(int bytes, bool8 stack)
{
    int count = (bytes + UNIT - 1) / UNIT, wanted = -1;

    for (int unit = 0; unit < UNITS; unit++) {
        if (all_are(FALSE, unit, count) && (stack || wanted < 0))
            wanted = unit;
    }
    char *block = stack ? getstk(bytes) : getmem(bytes);

    if (wanted < 0) {
        expect((long)block, SYSERR, "a request that cannot be met");
        return;
    }
    expect(block - heap, stack ? (wanted + count) * UNIT - 4 : wanted * UNIT,
           "the offset");
    mark(wanted, count, TRUE);
}

/* Any range at all: it must be accepted exactly when every unit of it is in use. */
static bool8 give(int first, int bytes, int skew, bool8 stack)
{
    int count = (bytes + UNIT - 1) / UNIT;
    bool8 valid = skew == 0 && all_are(TRUE, first, count);
    uintptr low = (uintptr)heap + (long)first * UNIT + skew;

    expect(stack ? freestk((void *)(low + count * UNIT - 4), bytes)
                 : freemem((void *)low, bytes),
           valid ? OK : SYSERR, "the result of a free");
    if (valid)
        mark(first, count, FALSE);
    return valid;
}

static void compare_lists(void)
{
    const struct memblk *node = memlist.mnext;
    long total = 0;

    for (int unit = 0, length; unit < UNITS; unit += length) {
        for (length = 1; all_are(used[unit], unit + length, 1);)
            length++;
        for (int i = unit * UNIT; used[unit] && i < (unit + length) * UNIT; i++)
            expect(heap[i], (char)i, "a byte in use");
        if (used[unit])
            continue;
        expect(node != NULL ? (const char *)node - heap : -1, unit * UNIT, "a hole");
        expect(node->mlength, length * UNIT, "a hole's length");
        total += node->mlength;
        node = node->mnext;
    }
    expect(node != NULL, FALSE, "a hole too many");
    expect(memlist.mlength, total, "memlist.mlength");
    expect(disable_depth, 0, "the depth of disable");
}

int main(int argc, char *argv[])
{
    int frees = 0;

    srand(argc > 1 ? atoi(argv[1]) : 0);
    heap = aligned_alloc(UNIT, UNITS * UNIT);
    meminit(heap, heap + UNITS * UNIT);
    for (step = 0; step < STEPS; step++) {
        int bytes = rand() % (8 * UNIT);

        if (rand() % 3 == 0)
            take(bytes, rand() % 2);
        else
            frees += give(rand() % (UNITS + 8) - 4, bytes, rand() % 20 == 0 ? 4 : 0,
                          rand() % 2);
        compare_lists();
    }
    printf("%d\n", frees);
    return 0;
}
