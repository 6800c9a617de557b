/* The property suite on the host. Usage: properties SEEDS STEPS */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#undef EOF

static char situation[100];

#define REQUIRE(claim)                                                                 \
    ((claim) ? (void)0                                                                 \
             : (printf("%s: %s:%d: %s\n", situation, __FILE__, __LINE__, #claim),      \
                exit(1)))

#include "tests/heap/properties.h"

static const uint32 sizes[] = {0,  1,  7,   8,    15,   16,   24,    31,    40,
                               48, 64, 100, 1000, 1024, 4181, 16384, 50001, 131072};

static void every_size(const char *name, const struct heap_scheme *scheme, bool8 cached,
                       uint32 seeds, uint32 steps)
{
    uint32 granted = 0;

    for (uint32 seed = 0; seed < seeds; seed++) {
        for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++) {
            uint32 skew = seed % 2 * (1 + i % 7); /* a misaligned region */
            char *memory = malloc(skew + sizes[i] + !sizes[i]);

            snprintf(situation, sizeof situation, "%s, cache %d, size %u, seed %u",
                     name, cached, sizes[i], seed);
            granted += exercise(scheme, cached, memory + skew, sizes[i], seed,
                                sizes[i] < 1000 ? steps / 8 : steps);
            free(memory);
        }
    }
    printf("%s%s %u\n", name, cached ? "+cache" : "", granted);
}

/* Pages come and go in any order, joined or apart, under the same random requests. */
static void growing_and_shrinking(uint32 seed, uint32 steps)
{
    enum {
        PAGE = 1024,
        TOTAL = 64 * PAGE
    };
    static char given[TOTAL];
    uint32 size, grown = 0, shrunk = 0;

    snprintf(situation, sizeof situation, "growing, seed %u", seed);
    region_start = malloc(TOTAL);
    region_end = region_start + TOTAL;
    random_state = seed + 1;
    heap_start(&subject, &scheme_range_lists, NULL, 0);
    for (uint32 step = 0; step < steps + SLOTS; step++) {
        uint32 page = random_below(TOTAL / PAGE) * PAGE;

        if (step < steps && memchr(given + page, TRUE, PAGE) == NULL) {
            REQUIRE(heap_grow(&subject, region_start + page, PAGE) == OK);
            memset(given + page, TRUE, PAGE);
            grown++;

            void *promised = heap_allocate(&subject, PAGE - HEAP_GROW_EXTRA);

            REQUIRE(promised != NULL);
            heap_free(&subject, promised, PAGE - HEAP_GROW_EXTRA);
        }
        if (step < steps)
            random_step();
        else
            let_go(&held[step - steps]);
        for (char *back; (step % 50 == 0 || step >= steps) &&
                         (back = heap_shrink(&subject, 0, &size)) != NULL;) {
            REQUIRE(memchr(given + (back - region_start), FALSE, size) == NULL);
            memset(given + (back - region_start), FALSE, size);
            memset(back, 0xEE, size);
            shrunk++;
        }
        REQUIRE(heap_check(&subject) == NULL);
    }
    REQUIRE(grown > 0 && shrunk > 0 && memchr(given, TRUE, TOTAL) == NULL);
    free(region_start);
}

/* A write to a freed block must be found, and must not make the check hang or stray. */
static void damage_is_found(const char *name, const struct heap_scheme *scheme)
{
    static uint64 region[512];

    snprintf(situation, sizeof situation, "%s, damaged", name);
    heap_start(&subject, scheme, region, sizeof region);

    char *blocks[3];

    for (int i = 0; i < 3; i++)
        blocks[i] = heap_allocate(&subject, 64);
    heap_free(&subject, blocks[1], 64);
    REQUIRE(heap_check(&subject) == NULL);
    memset(blocks[1] - 16, 0x5A, 64);
    REQUIRE(heap_check(&subject) != NULL);
}

int main(int count, char **words)
{
    if (count != 3)
        return 2;

    uint32 seeds = strtoul(words[1], NULL, 10), steps = strtoul(words[2], NULL, 10);

    for (size_t i = 0; i < SCHEME_COUNT; i++) {
        every_size(all_schemes[i].name, all_schemes[i].scheme, FALSE, seeds, steps);
        every_size(all_schemes[i].name, all_schemes[i].scheme, TRUE, seeds, steps);
        damage_is_found(all_schemes[i].name, all_schemes[i].scheme);
    }
    for (uint32 seed = 0; seed < seeds; seed++)
        growing_and_shrinking(seed, steps);
    return 0;
}
