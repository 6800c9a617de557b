/* Naming mistakes with malloc's blocks. */
#include "checks/audit/malloc_blocks.h"

#include <xinu.h>

#include "checks/report/report.h"

#define LIVE           0x4C495645
#define FREED          0x46524545
#define SENTINEL       0xA5
#define SENTINEL_BYTES 8

/* A scheme reuses the start of a freed block, so what outlasts a free comes last. */
struct record {
    struct record *newer, *older;
    pid32 pid;
    uint32 size;
    uintptr call; /* of malloc, or later of free */
    uintptr seal; /* LIVE or FREED, mixed with this record's address */
};

_Static_assert(sizeof(struct record) + SENTINEL_BYTES == MALLOC_WRAPPING,
               "MALLOC_WRAPPING is a record and its sentinels");

static struct record live = {&live, &live};

static bool8 is_sealed(const struct record *record, uint32 state)
{
    return record->seal == ((uintptr)record ^ state);
}

static byte *sentinels_of(struct record *record)
{
    return (byte *)(record + 1) + record->size;
}

void *audit_wrap(void *whole, uint32 size)
{
    struct record *record = whole;

    if (record == NULL)
        return NULL;
    *record = (struct record){&live,
                              live.older,
                              currpid,
                              size,
                              unwind_program_call(),
                              (uintptr)record ^ LIVE};
    live.older->newer = record;
    live.older = record;
    memset(sentinels_of(record), SENTINEL, SENTINEL_BYTES);
    return record + 1;
}

static _Noreturn void refuse(const char *call, void *block, const char *why,
                             const char *what_happened, uintptr where)
{
    static char cause[160], hint[200];

    snprintf(cause, sizeof cause, "%s(%p): %s", call, block, why);
    snprintf(hint, sizeof hint, what_happened, where ? label_code(where) : "");
    fault_raise((struct mistake){cause, hint});
}

static struct record *record_of(void *block, const char *call)
{
    struct record *record = (struct record *)block - 1;
    bool8 could_be = (void *)record >= minheap && block <= maxheap && block > minheap &&
                     (uintptr)block % HEAP_ALIGNMENT == 0;

    if (could_be && is_sealed(record, FREED))
        refuse(call, block, "this block is already free", "It was freed in %s.",
               record->call);
    if (!could_be || !is_sealed(record, LIVE))
        refuse(
            call, block, "this is not a block from malloc",
            "Pass the very pointer that malloc gave. If you did, the block is already "
            "free, or the bytes just before it have been overwritten.",
            0);
    for (int32 i = 0; i < SENTINEL_BYTES; i++) {
        if (sentinels_of(record)[i] != SENTINEL)
            refuse(call, block, "something wrote past the end of this block",
                   "Check the size that was asked for in %s.", record->call);
    }
    return record;
}

uint32 audit_size_asked(void *block, const char *call)
{
    return record_of(block, call)->size;
}

void *audit_unwrap(void *block, const char *call)
{
    struct record *record = record_of(block, call);

    record->newer->older = record->older;
    record->older->newer = record->newer;
    record->call = unwind_program_call();
    record->seal = (uintptr)record ^ FREED;
    return record;
}

static void look_for(void *context, char *start, uint32 size, enum heap_state state)
{
    const char **address = context;

    if ((uintptr)(*address - start) < size)
        *address = NULL;
}

bool8 malloc_owns(const char *address)
{
    if (malloc_heap.scheme != NULL && heap_check(&malloc_heap) == NULL)
        heap_walk(&malloc_heap, look_for, &address);
    return address == NULL;
}

int32 malloc_report_leaks(void)
{
    int32 leaks = 0;

    for (struct record *at = live.newer; at != &live && is_sealed(at, LIVE);
         at = at->newer, leaks++)
        report_print("vexin: leak: %u bytes at %p, taken by pid %d with malloc in %s\n",
                     at->size, at + 1, at->pid, label_code(at->call));
    return leaks;
}
