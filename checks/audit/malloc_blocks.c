/* Naming mistakes with malloc's blocks. */
#include "checks/audit/malloc_blocks.h"

#include "mm/heap/malloc_supply.h"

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

#ifdef USER_LIBRARY
/* arch/arm/user/ has these: see library.S and program.ld. */
extern char user_heap_start[];
uintptr user_program_call(void);

#pragma weak sanitize_malloc_mistake

#define HEAP_START     ((void *)user_heap_start)
#define HEAP_END       sbrk(0)
#define OWNER          0
#define PROGRAM_CALL() user_program_call()
#define REFUSE(mistake, block, where)                                                  \
    (sanitize_malloc_mistake ? sanitize_malloc_mistake(mistake, block, where) : (void)0)
#else
#include "checks/audit/audit.h"

static struct mistake diagnose(uint32 mistake, void *block, uintptr where)
{
    static char hint[300];
    struct mistake found = malloc_diagnose(mistake, (uintptr)block, label_code(where));
    const struct ledger_entry *owner = ledger_owner(block);

    if (owner != NULL && owner->start == block && !malloc_owns(block)) {
        snprintf(hint, sizeof hint,
                 "It came from getmem, so give it to freemem. It "
                 "was taken by %s.",
                 ledger_label(owner));
        found.hint = hint;
    }
    return found;
}

#define HEAP_START                    minheap
#define HEAP_END                      maxheap
#define OWNER                         currpid
#define PROGRAM_CALL()                unwind_program_call()
#define REFUSE(mistake, block, where) fault_raise(diagnose(mistake, block, where))
#endif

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

    intmask mask = malloc_lock();

    *record = (struct record){&live, live.older,     OWNER,
                              size,  PROGRAM_CALL(), (uintptr)record ^ LIVE};
    live.older->newer = record;
    live.older = record;
    memset(sentinels_of(record), SENTINEL, SENTINEL_BYTES);
    malloc_unlock(mask);
    return record + 1;
}

static struct record *record_of(void *block, uint32 call)
{
    struct record *record = (struct record *)block - 1;
    bool8 could_be = (void *)record >= HEAP_START && block > HEAP_START &&
                     block <= HEAP_END && (uintptr)block % HEAP_ALIGNMENT == 0;

    if (could_be && is_sealed(record, FREED)) {
        REFUSE(call | MALLOC_ALREADY_FREE, block, record->call);
        return NULL;
    }
    if (!could_be || !is_sealed(record, LIVE)) {
        REFUSE(call | MALLOC_NOT_A_BLOCK, block, PROGRAM_CALL());
        return NULL;
    }
    for (int32 i = 0; i < SENTINEL_BYTES; i++) {
        if (sentinels_of(record)[i] != SENTINEL) {
            REFUSE(call | MALLOC_OVERRUN, block, record->call);
            break;
        }
    }
    return record;
}

void *audit_unwrap(void *block, bool8 in_realloc, uint32 *size)
{
    intmask mask = malloc_lock();
    struct record *record = record_of(block, in_realloc ? MALLOC_IN_REALLOC : 0);

    if (record != NULL) {
        *size = record->size;
        record->newer->older = record->older;
        record->older->newer = record->newer;
        record->call = PROGRAM_CALL();
        record->seal = (uintptr)record ^ FREED;
    }
    malloc_unlock(mask);
    return record;
}

#ifndef USER_LIBRARY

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

#endif
