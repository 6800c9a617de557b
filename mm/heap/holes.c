/* Six ways to choose from one list of holes. Blocks have no headers. */
#include "mm/heap/holes.h"

struct hole {
    uint32 next;
    uint32 size;
};

HEAP_CONTROL(struct hole_list);

VEXIN_INLINE struct hole *hole_at(struct heap *heap, uint32 offset)
{
    return address_of(heap, offset);
}

/* ---- The choosers. Each returns the link that leads to its hole, or NULL. ---- */

/* The first fit from a link onward, among the holes below an offset. */
static uint32 *choose_between(struct heap *heap, uint32 size, uint32 *link, uint32 stop)
{
    uint32 searches = 0, *chosen = NULL;

    for (; *link < stop; link = &hole_at(heap, *link)->next) {
        searches++;
        if (hole_at(heap, *link)->size >= size) {
            chosen = link;
            break;
        }
    }
    heap->counts.searches += searches;
    return chosen;
}

static uint32 *choose_first(struct heap *heap, uint32 size)
{
    return choose_between(heap, size, &control_of(heap)->first, NOWHERE);
}

static uint32 *choose_next(struct heap *heap, uint32 size)
{
    struct hole_list *list = control_of(heap);
    uint32 *from = list->rover_link;

    while (*from != NOWHERE && *from + hole_at(heap, *from)->size <= list->rover)
        from = &hole_at(heap, *from)->next;

    uint32 *link = choose_between(heap, size, from, NOWHERE);

    if (link == NULL)
        link = choose_between(heap, size, &list->first, *from);
    if (link != NULL) {
        list->rover = *link + size;
        list->rover_link = link;
    }
    return link;
}

enum preference {
    LAST,
    SMALLEST,
    LARGEST
};

/* Looks at every hole, unless it finds one that cannot be bettered. */
VEXIN_INLINE uint32 *choose_among_all(struct heap *heap, uint32 size,
                                      enum preference preference)
{
    uint32 searches = 0, *chosen = NULL;
    uint32 least = size, most = NOWHERE; /* the sizes that would be a better choice */

    for (uint32 *link = &control_of(heap)->first; *link != NOWHERE;
         link = &hole_at(heap, *link)->next) {
        uint32 found = hole_at(heap, *link)->size;

        searches++;
        if (found < least || found > most)
            continue;
        chosen = link;
        if (preference == LARGEST)
            least = found + 1;
        else if (preference == SMALLEST && found == size)
            break;
        else if (preference == SMALLEST)
            most = found - 1;
    }
    heap->counts.searches += searches;
    return chosen;
}

/* ---- Cutting a block from the chosen hole. ---- */

static void *cut_low(struct heap *heap, uint32 *link, uint32 size)
{
    if (link == NULL)
        return NULL;

    struct hole *hole = hole_at(heap, *link);

    if (hole->size == size) {
        *link = hole->next;
    } else {
        *link += size;
        *hole_at(heap, *link) = (struct hole){hole->next, hole->size - size};
        heap->counts.splits++;
    }
    return hole;
}

static void *cut_high(struct heap *heap, uint32 *link, uint32 size)
{
    if (link == NULL)
        return NULL;

    struct hole *hole = hole_at(heap, *link);

    hole->size -= size;
    if (hole->size == 0)
        *link = hole->next;
    else
        heap->counts.splits++;
    return (char *)hole + hole->size;
}

void *holes_first_fit(struct heap *heap, uint32 size)
{
    return cut_low(heap, choose_first(heap, size), size);
}

static void *first_fit_high(struct heap *heap, uint32 size)
{
    return cut_high(heap, choose_first(heap, size), size);
}

static void *last_fit(struct heap *heap, uint32 size)
{
    return cut_high(heap, choose_among_all(heap, size, LAST), size);
}

static void *next_fit(struct heap *heap, uint32 size)
{
    return cut_low(heap, choose_next(heap, size), size);
}

static void *best_fit(struct heap *heap, uint32 size)
{
    return cut_low(heap, choose_among_all(heap, size, SMALLEST), size);
}

static void *worst_fit(struct heap *heap, uint32 size)
{
    return cut_low(heap, choose_among_all(heap, size, LARGEST), size);
}

/* ---- What all six share. ---- */

/* Joins the hole that a link leads to with the next one, if they touch. */
VEXIN_INLINE void merge_with_next(struct heap *heap, uint32 *link)
{
    struct hole_list *list = control_of(heap);
    struct hole *low = hole_at(heap, *link);

    if (*link + low->size != low->next)
        return;

    struct hole *high = hole_at(heap, low->next);

    if (list->rover_link == &low->next || list->rover_link == &high->next)
        list->rover_link = link;
    low->size += high->size;
    low->next = high->next;
    heap->counts.merges++;
}

void holes_release(struct heap *heap, void *block, uint32 size)
{
    uint32 offset = offset_of(heap, block);
    uint32 *link = &control_of(heap)->first, *link_below = NULL;

    while (*link < offset) {
        link_below = link;
        link = &hole_at(heap, *link)->next;
    }
    *hole_at(heap, offset) = (struct hole){*link, size};
    *link = offset;
    merge_with_next(heap, link);
    if (link_below != NULL)
        merge_with_next(heap, link_below);
}

/* A block shrinks by freeing its tail, and grows into a hole just above it. */
bool8 holes_resize(struct heap *heap, void *block, uint32 size, uint32 new_size)
{
    if (new_size < size) {
        holes_release(heap, (char *)block + new_size, size - new_size);
        return TRUE;
    }

    uint32 above = offset_of(heap, block) + size;
    uint32 *link = chain_seek(heap, &control_of(heap)->first, above);

    if (*link != above || hole_at(heap, above)->size < new_size - size)
        return FALSE;
    if (control_of(heap)->rover_link == &hole_at(heap, above)->next)
        control_of(heap)->rover_link = link;
    cut_low(heap, link, new_size - size);
    return TRUE;
}

void holes_start(struct heap *heap)
{
    struct hole_list *list = control_of(heap);

    list->first = NOWHERE;
    list->rover_link = &list->first;
    if (heap->size > 0)
        holes_release(heap, heap->start, heap->size);
}

void holes_walk(struct heap *heap, struct heap_walk *walk)
{
    for (uint32 at = control_of(heap)->first; at != NOWHERE;
         at = hole_at(heap, at)->next)
        heap_visit(walk, hole_at(heap, at), hole_at(heap, at)->size, HEAP_FREE);
}

const char *holes_check(struct heap *heap)
{
    for (uint32 at = control_of(heap)->first; at != NOWHERE;
         at = hole_at(heap, at)->next) {
        if (!is_inside(heap, at, sizeof(struct hole)) ||
            !is_inside(heap, at, hole_at(heap, at)->size))
            return "a hole is misaligned, or outside the region";
        if (hole_at(heap, at)->next <= at + hole_at(heap, at)->size)
            return "two holes touch, overlap, or are out of order";
    }
    return NULL;
}

#define FIT(chooser)                                                                   \
    {                                                                                  \
        .control_size = sizeof(struct hole_list), .start = holes_start,                \
        .allocate = (chooser), .release = holes_release, .resize = holes_resize,       \
        .walk = holes_walk, .check = holes_check, .compacts = TRUE                     \
    }

const struct heap_scheme scheme_first_fit = FIT(holes_first_fit);
const struct heap_scheme scheme_first_fit_high = FIT(first_fit_high);
const struct heap_scheme scheme_last_fit = FIT(last_fit);
const struct heap_scheme scheme_next_fit = FIT(next_fit);
const struct heap_scheme scheme_best_fit = FIT(best_fit);
const struct heap_scheme scheme_worst_fit = FIT(worst_fit);
