/* What lies at an address: a global, a local, or a block, be it live or free. */
#include "checks/sanitize/sanitize.h"

#define SWALLOWED 8 /* remembered */

int32 block_count;

static struct block swallowed[SWALLOWED];
static uint32 swallowed_count;

/* The index of the first block that ends above an address. */
static int32 first_above(uintptr address)
{
    int32 low = 0, high = block_count;

    while (low < high) {
        int32 middle = (low + high) / 2;

        if (blocks[middle].start + blocks[middle].room > address)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

struct block *block_at(uintptr address)
{
    int32 i = first_above(address);

    return i < block_count && blocks[i].start <= address ? &blocks[i] : NULL;
}

/* Turns `old` entries from an index on into `new` ones, if the table has room. */
static bool8 replace(int32 index, int32 old, int32 new)
{
    int32 shift = new - old;

    if (block_count + shift > most_blocks)
        return FALSE;
    for (int32 i = block_count - 1; shift > 0 && i >= index + old; i--)
        blocks[i + shift] = blocks[i];
    for (int32 i = index + old; shift < 0 && i < block_count; i++)
        blocks[i + shift] = blocks[i];
    block_count += shift;
    return TRUE;
}

static void forget_free_blocks(void)
{
    int32 kept = 0;

    for (int32 i = 0; i < block_count; i++) {
        if (!blocks[i].is_free)
            blocks[kept++] = blocks[i];
    }
    block_count = kept;
}

/* Makes two of the block that lies across an address. With no room, it is forgotten. */
static void split_at(uintptr address, bool8 live_too, uintptr at)
{
    struct block *low = block_at(address);

    if (low == NULL || low->start == address || !(low->is_free || live_too))
        return;
    if (!replace(low - blocks + 1, 0, 1)) {
        replace(low - blocks, 1, 0);
        return;
    }
    uint32 below = address - low->start;

    if (!low->is_free)
        low->freed = (struct deed){who_is_running(), at};
    low->is_watched = FALSE;
    low[1] = *low;
    low[1].start = address;
    low[1].room -= below;
    low[1].size = low->size > below ? low->size - below : 0;
    low[1].lost_its_start = TRUE;
    low->size -= low[1].size;
    low->room = below;
}

/* A block inside a live one, such as a buffer in its pool, takes that one's place. */
void block_taken(uintptr start, uint32 size, uint32 room, enum block_kind kind,
                 uintptr at)
{
    int32 first = first_above(start), count = 1;

    if (first == block_count || blocks[first].start != start ||
        blocks[first].room != room) {
        static uint32 misses;

        if (block_count >= most_blocks - 2 && misses++ % 256 == 0)
            forget_free_blocks();
        split_at(start, FALSE, at);
        split_at(start + room, FALSE, at);
        first = first_above(start);
        for (count = 0;
             first + count < block_count && blocks[first + count].start < start + room;)
            count++;
    }
    if (replace(first, count, 1))
        blocks[first] =
            (struct block){start, size, room, {who_is_running(), at}, .kind = kind};
    for (uint32 i = 0; i < SWALLOWED && i < swallowed_count; i++) {
        if (swallowed[i].start == start)
            swallowed[i].start = 0;
    }
    sites_forget(start, room);
}

/* A program may free part of a block, or several at once. */
void block_freed(uintptr start, uint32 room, uintptr at)
{
    struct block *block = &blocks[first_above(start)];

    if (block == &blocks[block_count] || block->start != start || block->room != room) {
        split_at(start, TRUE, at);
        split_at(start + room, TRUE, at);
        block = &blocks[first_above(start)];
    }
    for (; block < &blocks[block_count] && block->start < start + room; block++) {
        if (block->is_free)
            continue;
        block->is_free = TRUE;
        block->freed = (struct deed){who_is_running(), at};
        if (block->start > start && !block->lost_its_start)
            swallowed[swallowed_count++ % SWALLOWED] = *block;
    }
    sites_forget(start, room);
}

const struct block *block_swallowed_at(uintptr address)
{
    for (uint32 i = 0; i < SWALLOWED && i < swallowed_count; i++) {
        if (swallowed[i].start == address)
            return &swallowed[i];
    }
    return NULL;
}

struct function *function_at(uintptr pc)
{
    for (const struct unit *unit = sanitize_units; unit < sanitize_units_end; unit++) {
        for (int32 i = 0; i < unit->function_count; i++) {
            if (pc >= unit->functions[i].start && pc < unit->functions[i].end)
                return &unit->functions[i];
        }
    }
    return NULL;
}

bool8 side_has(const struct site *site, enum unit_flag flag)
{
    for (const struct unit *unit = sanitize_units; unit < sanitize_units_end; unit++) {
        if ((unit->flags & flag) &&
            !((unit->flags ^ site->function->unit->flags) & UNIT_KERNEL))
            return TRUE;
    }
    return FALSE;
}

/* Files may declare one global with several sizes. The linker takes the largest. */
static struct object global_at(uintptr address)
{
    struct object found = {OBJECT_NONE};

    for (const struct unit *unit = sanitize_units; unit < sanitize_units_end; unit++) {
        for (int32 i = 0; i < unit->global_count; i++) {
            const struct variable *global = &unit->globals[i];

            if (address - global->place < global->size && global->size > found.size)
                found = (struct object){OBJECT_GLOBAL, global->place, global->size,
                                        .name = global->name};
        }
    }
    return found;
}

static struct object local_at(struct function *function, uintptr fp, uintptr address)
{
    for (int32 i = 0; i < function->local_count; i++) {
        const struct variable *it = &function->locals[i];

        if (address - (fp + it->place) < it->size && it->flags != 0)
            return (struct object){
                OBJECT_LOCAL, fp + it->place,
                it->size,     (it->flags & VARIABLE_WATCHED) && !function->is_unwatched,
                it->name,     function};
    }
    return (struct object){OBJECT_NONE};
}

/* The last local to have lain at an address. `owner` is 0 for any process. */
static struct object ended_local_at(uintptr address, who32 owner)
{
    struct object found = {OBJECT_NONE};

    for (const struct unit *unit = sanitize_units; unit < sanitize_units_end; unit++) {
        for (int32 i = 0; i < unit->function_count; i++) {
            struct function *function = &unit->functions[i];
            struct object it = local_at(function, function->last_frame, address);

            if (it.kind != OBJECT_NONE &&
                (owner == 0 || owner == function->last_process) &&
                (found.kind == OBJECT_NONE ||
                 function->last_entry > found.function->last_entry)) {
                found = it;
                found.kind = OBJECT_ENDED;
                found.is_watched = FALSE;
            }
        }
    }
    return found;
}

static struct object object_in_frame(uintptr address, uintptr fp, who32 owner)
{
    struct function *function = function_at(frame_own_pc(fp));

    /* The kernel's own frames lend memory only to what they call. */
    if (function == NULL)
        return owner == who_is_running() ? (struct object){OBJECT_NONE}
                                         : ended_local_at(address, owner);

    struct object found = local_at(function, fp, address);

    /* Below its locals lie the arguments of the calls that it makes. */
    if (found.kind != OBJECT_NONE || function->has_nameless_memory ||
        function->local_count == 0 || address < fp + function->locals[0].place)
        return found;
    return ended_local_at(address, 0);
}

static struct object surely_ended(uintptr address, struct block *stack)
{
    struct object found = ended_local_at(address, 0);

    if (found.kind == OBJECT_NONE)
        found = (struct object){OBJECT_ENDED, address, 1};
    found.block = stack;
    return found;
}

struct object object_at(uintptr address)
{
    uintptr fp;
    who32 owner;

    switch (stack_search(address, &fp, &owner)) {
    case IN_A_FRAME:
        return object_in_frame(address, fp, owner);
    case BELOW_THE_FRAMES:
        return surely_ended(address, NULL);
    case IN_A_STACK:
        return (struct object){OBJECT_NONE};
    default:
        break;
    }
    struct block *block = block_at(address);

    if (block == NULL)
        return global_at(address);
    if (block->kind == BLOCK_PROCESS)
        return block->is_free ? surely_ended(address, block)
                              : (struct object){OBJECT_NONE};
    return (struct object){OBJECT_BLOCK, block->start, block->size, block->is_watched,
                           .block = block};
}
