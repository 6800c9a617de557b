/*
 * What must hold for every scheme, under seeded random requests. The same code runs on
 * the host under sanitizers and on the board. The includer defines REQUIRE(claim).
 */
#pragma once

#include <vexin/heap.h>

#define SLOTS 96

static const struct {
    const char *name;
    const struct heap_scheme *scheme;
} all_schemes[] = {
#define SCHEME(id, name, rule) {name, &scheme_##id},
#include "mm/heap/schemes.def"
};

#define SCHEME_COUNT (sizeof all_schemes / sizeof all_schemes[0])

static struct heap subject;
static struct heap_cache subject_cache;
static char *region_start, *region_end;
static uint32 random_state;

static struct held {
    byte *start;
    uint32 size;
    byte pattern;
} held[SLOTS];

static uint32 random_below(uint32 limit)
{
    random_state ^= random_state << 13;
    random_state ^= random_state >> 17;
    random_state ^= random_state << 5;
    return random_state % limit;
}

static uint32 random_size(uint32 region_size)
{
    switch (random_below(16)) {
    case 0:
        return 0;
    case 1:
        return 0xFFFFFFFFU - random_below(40);
    case 2:
        return (1U << (29 + random_below(3))) + 20 - random_below(40);
    case 3:
        return random_below(region_size + 9);
    case 4:
        return 16 + 2040 * random_below(4); /* sizes that hash alike */
    case 5 ... 9:
        return 8 << random_below(4);
    default:
        return 1 + random_below(region_size / 48 + 24);
    }
}

static void require_intact(const struct held *block, uint32 size)
{
    byte differences = 0;

    for (uint32 i = 0; i < size; i++)
        differences |= block->start[i] ^ (byte)(block->pattern + i);
    REQUIRE(differences == 0);
}

static void require_apart(const struct held *except, const void *start, uint32 size)
{
    for (const struct held *other = held; other < held + SLOTS; other++)
        REQUIRE(other == except || other->start == NULL ||
                other->start + other->size <= (const byte *)start ||
                (const byte *)start + size <= other->start);
}

static void take_over(struct held *block, uint32 size)
{
    REQUIRE((uintptr)block->start % HEAP_ALIGNMENT == 0);
    REQUIRE((char *)block->start >= region_start && (char *)block->start < region_end);
    REQUIRE(size <= (uintptr)region_end - (uintptr)block->start);
    require_apart(block, block->start, size);
    block->size = size;
    block->pattern = random_below(256);
    for (uint32 i = 0; i < size; i++)
        block->start[i] = block->pattern + i;
}

static void require_tiling(void *context, char *start, uint32 size,
                           enum heap_state state)
{
    char **reached = context;

    REQUIRE(size > 0 && start >= region_start && start + size <= region_end);
    if (state != HEAP_USED)
        require_apart(NULL, start, size);
    if (state == HEAP_KEPT) {
        REQUIRE(*reached == subject.start + subject.size);
    } else {
        REQUIRE(start == *reached);
        *reached = start + size;
    }
}

static void require_sound(void)
{
    char *reached = subject.start;
    uint32 live = 0;

    REQUIRE(heap_check(&subject) == NULL);
    heap_walk(&subject, require_tiling, &reached);
    REQUIRE(reached == subject.start + subject.size || subject.size < HEAP_GROW_EXTRA);
    for (int i = 0; i < SLOTS; i++)
        live += held[i].start != NULL ? held[i].size : 0;
    REQUIRE(subject.live == live);
}

static void let_go(struct held *block)
{
    if (block->start != NULL)
        require_intact(block, block->size);
    heap_free(&subject, block->start, block->size);
    *block = (struct held){0};
}

/* Returns whether a request was granted. */
static bool8 random_step(void)
{
    struct held *block = &held[random_below(SLOTS)];
    uint32 size = random_size(subject.size);
    byte *start;

    if (block->start == NULL) {
        start = heap_allocate(&subject, size);
    } else if (random_below(3) > 0) {
        let_go(block);
        return FALSE;
    } else {
        start = heap_reallocate(&subject, block->start, block->size, size);
        if (size == 0)
            *block = (struct held){0};
    }
    REQUIRE(start == NULL || size > 0);
    if (start == NULL)
        return FALSE;
    block->start = start;
    require_intact(block, size < block->size ? size : block->size);
    take_over(block, size);
    return TRUE;
}

/* Returns how many requests were granted, so that a caller can see that some were. */
static uint32 exercise(const struct heap_scheme *scheme, bool8 cached, char *region,
                       uint32 size, uint32 seed, uint32 steps)
{
    uint32 granted = 0;

    region_start = region;
    region_end = region + size;
    random_state = seed * 2654435761U | 1;
    heap_start(&subject, scheme, region, size);
    if (cached)
        heap_add_cache(&subject, &subject_cache);

    struct heap_usage fresh = heap_usage(&subject);

    for (uint32 step = 0; step < steps; step++) {
        granted += random_step();
        require_sound();
    }
    for (int i = 0; i < SLOTS; i++)
        let_go(&held[i]);

    /* A request that must fail makes a scheme merge all that it has held back. */
    REQUIRE(heap_allocate(&subject, size + 1) == NULL);
    require_sound();

    struct heap_usage after = heap_usage(&subject);

    REQUIRE(after.free == fresh.free && after.holes == fresh.holes);
    REQUIRE(after.largest_hole == fresh.largest_hole);
    return granted;
}
