/*
 * The board's side of `vexin heap`: runs one trace through one scheme, and measures it.
 * The host shares the board's memory. It lays out a job there, and reads the answers.
 */
#include <arch/stopwatch.h>
#include <vexin/heap.h>
#include <xinu.h>

#include "checks/report/report.h"
#include "kernel/boot_options.h"
#include "kernel/host.h"

#define NO_OFFSET 0xFFFFFFFF
#define CELLS     256 /* across one row of the picture, at most */
#define SHADES    15
#define BUCKETS   4096

/* Progress is reported after about this many instructions. */
#define REPORT_EVERY 5000000
#define STEP_COST    1000

enum kind {
    ALLOCATE,
    FREE,
    REALLOCATE,
    KINDS
};

struct step {
    uint32 kind : 2, slot : 30;
    uint32 size;
};

struct slot {
    char *block;
    uint32 size;
};

/* One block of a map. A size of 0 ends the map. */
struct extent {
    uint32 offset_and_state;
    uint32 size;
};

/* replay.py packs and unpacks these two, field by field. */
struct answers {
    struct {
        uint64 count, total, worst;
    } cost[KINDS];
    uint64 failures, peak, footprint, control;
    uint64 searches, splits, merges;
    uint64 live, internal, free, external, holes; /* each summed over the samples */
    uint64 extents, cells;
};

struct job {
    struct answers answers;
    uint32 scheme, cached;
    char *region;
    uint32 size;
    const struct step *steps;
    uint32 step_count;
    uint32 warm_up; /* the first steps, whose cost is left out */
    uint32 *offsets;
    struct slot *slots;
    uint32 slot_count;
    byte (*picture)[CELLS]; /* a row for each sample */
    uint32 samples;
    uint32 first_mapped; /* the map is recorded after each step from this one on */
    struct extent *extents;
    uint32 extent_room;
    uint32 group_count;
    struct heap_partitions groups[HEAP_FIXED_GROUPS];
};

static const struct heap_scheme *const schemes[] = {
#define SCHEME(id, name, rule) &scheme_##id,
#include "mm/heap/schemes.def"
};

static struct job *job;
static struct heap heap;
static struct heap_cache cache;

/* The power of two that divides the region into no more than this many parts. */
static uint32 shift_for(uint32 parts)
{
    uint32 shift = 0;

    while (job->size > parts << shift)
        shift++;
    return shift;
}

/* ---- The footprint: the region, less the longest stretch that was never used. ---- */

/* How low and how high the blocks have reached that start in one part of the region. */
static struct bucket {
    uint32 low, high;
} buckets[BUCKETS];
static uint32 bucket_shift;

static void note_use(uint32 offset, uint32 size)
{
    struct bucket *bucket = &buckets[offset >> bucket_shift];

    if (bucket->high == 0 || offset < bucket->low)
        bucket->low = offset;
    if (offset + size > bucket->high)
        bucket->high = offset + size;
}

static uint32 footprint(void)
{
    uint32 reached = 0, longest = 0;

    for (const struct bucket *bucket = buckets; bucket < buckets + BUCKETS; bucket++) {
        if (bucket->high > 0 && bucket->low > reached + longest)
            longest = bucket->low - reached;
        if (bucket->high > reached)
            reached = bucket->high;
    }
    return job->size - longest < reached ? job->size - longest : reached;
}

/* ---- Samples and maps. ---- */

static uint32 cell_shift;

static void paint(uint32 cells[CELLS], const char *start, uint32 size)
{
    for (uint32 at = start - job->region, end = at + size; at < end;) {
        uint32 cell = at >> cell_shift, stop = (cell + 1) << cell_shift;

        cells[cell] += (stop < end ? stop : end) - at;
        at = stop;
    }
}

static void paint_if_free(void *cells, char *start, uint32 size, enum heap_state state)
{
    if (state != HEAP_USED)
        paint(cells, start, size);
}

static uint32 shade(uint32 bytes)
{
    return (2 * SHADES * bytes + (1 << cell_shift)) >> (cell_shift + 1);
}

/* A cell of the picture says how much of it is live, and how much is free. */
static void take_sample(byte row[CELLS])
{
    uint32 live[CELLS] = {0}, free[CELLS] = {0};
    struct heap_usage usage = heap_usage(&heap);

    job->answers.live += heap.live;
    job->answers.internal += usage.internal;
    job->answers.free += usage.free;
    job->answers.external += usage.external;
    job->answers.holes += usage.holes;
    heap_walk(&heap, paint_if_free, free);
    for (uint32 i = 0; i < job->slot_count; i++)
        paint(live, job->slots[i].block, job->slots[i].size);
    for (uint32 i = 0; i < CELLS; i++)
        row[i] = shade(live[i]) * (SHADES + 1) + shade(free[i]);
}

static void record_extent(void *unused, char *start, uint32 size, enum heap_state state)
{
    if (job->answers.extents < job->extent_room)
        job->extents[job->answers.extents] =
            (struct extent){(start - job->region) | state, size};
    job->answers.extents++;
}

/* ---- The steps. ---- */

/* Returns its cost: the call, with its arguments, and one reading of the counter. */
static __attribute__((noipa)) uint32 perform(enum kind kind, void **block, uint32 size,
                                             uint32 new_size)
{
    void *old = *block, *new = NULL;
    uint32 started, cost;

    if (kind == ALLOCATE) {
        started = stopwatch_read();
        new = heap_allocate(&heap, new_size);
        cost = stopwatch_since(started);
    } else if (kind == FREE) {
        started = stopwatch_read();
        heap_free(&heap, old, size);
        cost = stopwatch_since(started);
    } else {
        started = stopwatch_read();
        new = heap_reallocate(&heap, old, size, new_size);
        cost = stopwatch_since(started);
    }
    *block = new;
    return cost;
}

static uint32 run_step(uint32 number)
{
    struct step step = job->steps[number];
    struct slot *slot = &job->slots[step.slot];
    struct answers *answers = &job->answers;
    bool8 idle = slot->block == NULL && step.size == 0;
    void *block = slot->block;

    heap.counts = (struct heap_counts){0};

    uint32 cost = perform(step.kind, &block, slot->size, step.size);

    job->offsets[number] =
        block != NULL ? (uintptr)block - (uintptr)job->region : NO_OFFSET;
    if (block != NULL)
        note_use(job->offsets[number], step.size);
    if (block != NULL || step.size == 0)
        *slot = (struct slot){block, step.size};
    else
        answers->failures++;
    if (heap.live > answers->peak)
        answers->peak = heap.live;
    if (number >= job->warm_up && !idle) {
        answers->cost[step.kind].count++;
        answers->cost[step.kind].total += cost;
        if (cost > answers->cost[step.kind].worst)
            answers->cost[step.kind].worst = cost;
        answers->searches += heap.counts.searches;
        answers->splits += heap.counts.splits;
        answers->merges += heap.counts.merges;
    }
    return cost;
}

static void run_steps(void)
{
    uint32 samples = 0, unreported = 0;

    for (uint32 number = 0; number < job->step_count; number++) {
        unreported += STEP_COST + run_step(number);
        if ((uint64)(number + 1) * job->samples >=
            (uint64)(samples + 1) * job->step_count)
            take_sample(job->picture[samples++]);
        if (number >= job->first_mapped) {
            heap_walk(&heap, record_extent, NULL);
            record_extent(NULL, job->region, 0, HEAP_USED);
            if (job->answers.extents > job->extent_room)
                return;
        }
        if (unreported >= REPORT_EVERY) {
            host_send("step %u", number);
            stopwatch_rest();
            unreported = 0;
        }
    }
}

process main(void)
{
    job = (struct job *)boot_option("job");
    if (getmem(boot_option("end") - (uintptr)minheap) > (char *)job)
        panic("the job does not lie in free memory");
    cell_shift = shift_for(CELLS);
    bucket_shift = shift_for(BUCKETS);

    heap_start(&heap, schemes[job->scheme], job->region, job->size);
    if (job->cached)
        heap_add_cache(&heap, &cache);
    if (job->group_count > 0 &&
        heap_partition(&heap, job->groups, job->group_count) != OK)
        panic("the partitions do not fit in the region");
    stopwatch_start();
    run_steps();

    const char *defect = heap_check(&heap);

    if (defect != NULL)
        panic(defect);
    job->answers.footprint = footprint();
    job->answers.control = heap_usage(&heap).control;
    job->answers.cells = (job->size + (1 << cell_shift) - 1) >> cell_shift;
    report_verdict(VERDICT_COMPLETED);
}
