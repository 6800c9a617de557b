/*
 * Placing, moving and compacting images.
 *
 * The scheme manages a scale model of the user area, with one unit of 8 bytes for each
 * frame. So every block is whole pages, and the scheme's links lie in no user's memory.
 */
#include "vm/contiguous/placement.h"

#include <string.h>

#include "mm/heap/scheme.h"

#define UNIT HEAP_ALIGNMENT

/* For NAME+cache, USER_PLACEMENT is `NAME, 1`. */
#define FIRST(first, ...)          first
#define SECOND(first, second, ...) second
#define APPLY(macro, ...)          macro(__VA_ARGS__)
#define CHOSEN                     (&VM_PASTE(scheme_, APPLY(FIRST, USER_PLACEMENT, 0)))
#define IS_CACHED                  APPLY(SECOND, USER_PLACEMENT, 0, 0)

#define TEXT(word)    #word
#define TEXT_OF(word) TEXT(word)

#define SMALLEST_DEFAULT_PARTITION (131072 / PAGE_SIZE)

/* It is linked only with the fixed scheme. */
__attribute__((weak)) extern __typeof__(heap_partition) heap_partition;

struct block *block_list;
uint32 placement_largest, placement_largest_pair;

static struct heap heap;
static struct heap_cache cache;
static uint64 scale_model[USER_FRAMES];

static bool8 is_partitioned;
static struct block *highest;
static uint32 block_count;
static uint32 unusable; /* frames that are in no hole even in an empty area */
static uint32 header;   /* the pages that a scheme which compacts adds to each block */
static bool8 cuts_high; /* it fills an empty area from the top down */

/* ---- The heap, in pages. ---- */

/* Without a list: half of the area, half of the rest, and so on. */
static status lay_out_partitions(void)
{
    static const uint32 given[] = {USER_PARTITIONS}; /* counts and sizes, in turn */
    struct heap_partitions groups[HEAP_FIXED_GROUPS];
    uint32 count = 0;

    for (; 2 * count + 1 < sizeof given / sizeof given[0]; count++)
        groups[count] = (struct heap_partitions){
            given[2 * count],
            (given[2 * count + 1] + PAGE_SIZE - 1) / PAGE_SIZE * UNIT};
    for (uint32 rest = count == 0 ? USER_FRAMES : 0, pages; rest > 0; rest -= pages) {
        pages = rest / 2 >= SMALLEST_DEFAULT_PARTITION ? rest / 2 : rest;
        groups[count++] = (struct heap_partitions){1, pages * UNIT};
    }
    return heap_partition(&heap, groups, count);
}

static void empty_the_heap(void)
{
    heap_start(&heap, CHOSEN, scale_model, sizeof scale_model);
    if (is_partitioned)
        lay_out_partitions();
    if (IS_CACHED)
        heap_add_cache(&heap, &cache);
}

static uint64 *allocate(uint32 pages)
{
    return heap_allocate(&heap, pages * UNIT);
}

struct heap_usage placement_usage(void)
{
    struct heap_usage usage = heap_usage(&heap);

    usage.free /= UNIT;
    usage.largest_hole /= UNIT;
    usage.external = usage.free - usage.largest_hole;
    usage.internal = vm_counts.free_frames - usage.free - unusable;
    return usage;
}

static void visit_in_frames(void *visit, char *start, uint32 size,
                            enum heap_state state)
{
    ((placement_visitor *)visit)((uint64 *)start - scale_model, size / UNIT, state);
}

void placement_walk(placement_visitor *visit)
{
    heap_walk(&heap, visit_in_frames, visit);
}

/* ---- What the scheme can do, found by asking it. ---- */

static uint32 largest_of_which_fit(uint32 copies)
{
    uint32 fits = 0;

    for (uint32 step = 1 << 15; step > 0; step /= 2) {
        uint32 placed = 0;

        empty_the_heap();
        while (placed < copies && allocate(fits + step) != NULL)
            placed++;
        fits += placed == copies ? step : 0;
    }
    return fits;
}

const char *placement_name(void)
{
    static char name[48] = TEXT_OF(APPLY(FIRST, USER_PLACEMENT, 0));

    for (char *c = name; (c = strchr(c, '_')) != NULL;)
        *c = '-';
    if (IS_CACHED && strchr(name, '+') == NULL)
        strlcpy(name + strlen(name), "+cache", sizeof name - strlen(name));
    return name;
}

const char *placement_start(void)
{
    static const struct heap_partitions probe = {1, UNIT};

    empty_the_heap();
    is_partitioned = heap_partition != NULL && heap_partition(&heap, &probe, 1) == OK;
    if (is_partitioned && lay_out_partitions() == SYSERR)
        return "the partitions of USER_PARTITIONS add up to more than USER_RAM";
    placement_largest = largest_of_which_fit(1);
    placement_largest_pair = largest_of_which_fit(2);

    empty_the_heap();
    unusable = USER_FRAMES - placement_usage().free;
    if (CHOSEN->compacts) {
        const uint64 *first = allocate(2), *second = allocate(2);

        cuts_high = second < first;
        header = (cuts_high ? first - second : second - first) - 2;
        empty_the_heap();
    }
    return NULL;
}

bool8 placement_compacts(void)
{
    return CHOSEN->compacts;
}

bool8 placement_holds(uint32 images, uint32 pages)
{
    return CHOSEN->compacts && pages + images * header <= placement_largest + header;
}

bool8 placement_has_room(uint32 pages, const struct block *replaced)
{
    return !CHOSEN->compacts && ((replaced != NULL && pages <= replaced->room) ||
                                 pages <= placement_usage().largest_hole);
}

bool8 placement_is_worth_freeing(const struct block *block, uint32 pages)
{
    return CHOSEN->compacts || block->room >= pages;
}

/* ---- The list of blocks. ---- */

static void link_block(struct block *block)
{
    struct block *below = NULL, *above = block_list;

    if (highest != NULL && highest->base < block->base) {
        below = highest;
        above = NULL;
    }
    for (; above != NULL && above->base < block->base; above = above->above)
        below = above;
    block->below = below;
    block->above = above;
    *(below != NULL ? &below->above : &block_list) = block;
    *(above != NULL ? &above->below : &highest) = block;
    block_count++;
}

static void unlink_block(struct block *block)
{
    *(block->below != NULL ? &block->below->above : &block_list) = block->above;
    *(block->above != NULL ? &block->above->below : &highest) = block->below;
    block_count--;
}

static void set_needed(struct block *block, uint32 pages)
{
    vm_counts.free_frames += block->needed - pages;
    block->needed = pages;
}

void block_free(struct block *block)
{
    if (block->length == 0)
        return;
    heap_free(&heap, &scale_model[block->base], block->length * UNIT);
    unlink_block(block);
    set_needed(block, 0);
    block->length = block->room = 0;
}

void block_hand_over(struct block *block, struct image *heir)
{
    struct block *new = &heir->block;

    *new = *block;
    *block = (struct block){0};
    new->image = heir;
    *(new->below != NULL ? &new->below->above : &block_list) = new;
    *(new->above != NULL ? &new->above->below : &highest) = new;
    set_needed(new, image_pages(heir));
}

/* ---- Moving pages to where their block now is. ---- */

byte *block_frame(const struct image *image, uint32 index)
{
    uint32 offset = index < image->low_pages
                        ? index
                        : image->block.length - (image_pages(image) - index);

    return vm_area + (image->block.base + offset) * PAGE_SIZE;
}

void block_map(struct image *image, uint32 index)
{
    bool8 writable = image_page_address(image, index) >= image->program.data_start;

    *image_entry(image, index) = entry_mapped(block_frame(image, index), writable);
}

/*
 * Moves those pages whose place lies in one direction, and returns whether there were
 * any. It begins at the leading end, so that no page lands on one that is yet to move.
 */
static bool8 move_pages(const struct block *block, bool8 upward)
{
    struct image *image = block->image;
    bool8 moved = FALSE;

    for (uint32 i = 0; block == &image->block && i < image_pages(image); i++) {
        uint32 index = upward ? image_pages(image) - 1 - i : i;
        page_entry entry = *image_entry(image, index);
        byte *from = entry_frame(entry), *to = block_frame(image, index);

        if (entry_is_resident(entry) && (upward ? to > from : to < from)) {
            page_copy(to, from);
            block_map(image, index);
            moved = TRUE;
        }
        vm_keep_time(i);
    }
    return moved;
}

/* ---- Placing. ---- */

/*
 * Trims every block and places it again in an empty area, in an order that keeps each
 * beside the same neighbours. That leaves one hole, at one end.
 */
static void compact(void)
{
    empty_the_heap();
    for (struct block *block = cuts_high ? highest : block_list; block != NULL;
         block = cuts_high ? block->below : block->above) {
        block->length = block->room = block->needed;
        block->base = allocate(block->length) - scale_model;
        vm_let_clock_tick();
    }
    for (struct block *block = block_list; block != NULL; block = block->above)
        block->has_moved = move_pages(block, FALSE);
    for (struct block *block = highest; block != NULL; block = block->below)
        vm_counts.moves += move_pages(block, TRUE) || block->has_moved;
    vm_counts.compactions++;
}

static void settle(struct block *block, const uint64 *place, uint32 length)
{
    if (block->length > 0)
        unlink_block(block);
    block->base = place - scale_model;
    block->length = length;
    link_block(block);

    bool8 moved_down = move_pages(block, FALSE);

    vm_counts.moves += move_pages(block, TRUE) || moved_down;
}

/*
 * If the total fits, so does the block, since compaction can make one hole of the rest.
 */
static bool8 place_or_compact(struct block *block, uint32 pages)
{
    bool8 growing = block->length > 0;
    uint32 others = USER_FRAMES - vm_counts.free_frames - block->needed;

    if (!placement_holds(block_count + !growing, others + pages))
        return FALSE;
    set_needed(block, pages);
    if (growing) /* its old place may be part of its new one */
        heap_free(&heap, &scale_model[block->base], block->length * UNIT);

    /* A heap that has grown will grow again, and a move for each page would be slow. */
    uint32 length = growing ? pages + pages / 4 : pages;
    uint64 *place = allocate(length);

    if (place == NULL && growing)
        place = allocate(length = pages);
    if (place == NULL) {
        compact();
        if (growing) /* it was on the list, and so has been placed with the rest */
            return TRUE;
        place = allocate(length);
    }
    block->room = length;
    settle(block, place, length);
    return TRUE;
}

/* A partition or a buddy may be larger than was asked for. The free total tells. */
static bool8 place_where_it_fits(struct block *block, uint32 pages)
{
    if (block_count == 0) /* a lazy scheme may not have merged everything */
        empty_the_heap();

    uint32 free_before = placement_usage().free;
    uint64 *old = block->length > 0 ? &scale_model[block->base] : NULL;
    uint64 *place = heap_reallocate(&heap, old, block->length * UNIT, pages * UNIT);

    if (place == NULL)
        return FALSE;
    block->room += free_before - placement_usage().free;
    if ((int32)block->room < (int32)pages) /* a cache was emptied on the way */
        block->room = pages;
    set_needed(block, pages);
    settle(block, place, pages);
    return TRUE;
}

bool8 block_place(struct block *block, struct image *image, uint32 pages)
{
    block->image = image;
    if (pages <= block->length) {
        set_needed(block, pages);
        return TRUE;
    }
    return CHOSEN->compacts ? place_or_compact(block, pages)
                            : place_where_it_fits(block, pages);
}
