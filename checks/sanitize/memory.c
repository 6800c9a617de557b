/*
 * Judging each load and store. Nothing is moved to make room for red zones: an access
 * is wrong if it leaves the object that its pointer came from, wherever it lands.
 */
#include "checks/sanitize/sanitize.h"

#define OFF           (~0U)
#define PATIENT_FILLS 256 /* visits, after which a site stops following words */
#define LARGEST_INDEX 0x10000
#define WORD          sizeof(uint32)

static struct site *remembering; /* the list's last site points to itself */
static bool8 stores_go_unseen;   /* so no word can be known to be unset */

void unset_mark(uintptr start, uint32 size, bool8 unset)
{
    uintptr limit = start + (size < WATCHED_BYTES ? size : WATCHED_BYTES);

    for (uintptr at = start & -WORD; at < limit;) {
        uint32 first = at / WORD % 32, count = (limit - at + WORD - 1) / WORD;
        uint32 mask = (count < 32 ? (1U << count) - 1 : ~0U) << first;
        uint32 *bits = unset_bits(at);

        if (bits != NULL)
            *bits = unset ? *bits | mask : *bits & ~mask;
        at += (32 - first) * WORD;
    }
}

bool8 is_unset(const struct object *object, uintptr address)
{
    if (!object->is_watched || stores_go_unseen ||
        address - object->start >= WATCHED_BYTES)
        return FALSE;

    const uint32 *bits = unset_bits(address);

    return bits != NULL && (*bits >> (address / WORD % 32) & 1);
}

static bool8 is_partly_unset(const struct object *object)
{
    uintptr limit =
        object->start + (object->size < WATCHED_BYTES ? object->size : WATCHED_BYTES);

    for (uintptr at = object->start & -WORD; at < limit;) {
        uint32 first = at / WORD % 32, count = (limit - at + WORD - 1) / WORD;
        const uint32 *bits = unset_bits(at);

        if (bits != NULL && (*bits & (count < 32 ? (1U << count) - 1 : ~0U) << first))
            return TRUE;
        at += (32 - first) * WORD;
    }
    return FALSE;
}

void watch_new_block(uintptr start)
{
    struct block *block = block_at(start);

    /* An allocator of the user's may well clear its blocks. */
    for (const struct unit *unit = sanitize_units; unit < sanitize_units_end; unit++) {
        if ((unit->flags & UNIT_KERNEL) && (unit->flags & UNIT_EXPLORES_HEAP))
            return;
    }
    if (block != NULL && block->start == start && !block->is_free) {
        block->is_watched = TRUE;
        unset_mark(start, block->size, TRUE);
    }
}

void sites_forget(uintptr start, uint32 size)
{
    struct site **link = &remembering, *kept = NULL;

    for (struct site *site = remembering, *next; site != NULL; site = next) {
        uintptr low = site->low + site->offset;

        next = site->next == site ? NULL : site->next;
        if (site->span == OFF || low - start < size ||
            start - low < site->span + site->size) {
            site->span = site->span == OFF ? OFF : 0;
            site->next = NULL;
        } else {
            *link = kept = site;
            link = &site->next;
        }
    }
    *link = kept;
}

void site_remember(struct site *site, uintptr start, uint32 size, bool8 for_good)
{
    site->low = start - site->offset;
    site->span = size - site->size + 1;
    if (!for_good && site->next == NULL) {
        site->next = remembering != NULL ? remembering : site;
        remembering = site;
    }
}

bool8 site_visit(struct site *site, bool8 sets)
{
    if (site->span == OFF || ++site->visits <= MOST_VISITS)
        return site->span != OFF;
    site->low = 0;
    site->span = OFF;
    if (site->kind == SITE_ENTRY || (sets && (site->flags & SITE_DIRECT)))
        site->function->is_unwatched = TRUE;
    else
        stores_go_unseen |= sets;
    return FALSE;
}

/* A program that walks the heap or a stack reads across objects on purpose. */
static bool8 is_explored(const struct site *site, const struct object *object)
{
    bool8 in_stack = object->kind == OBJECT_LOCAL || object->kind == OBJECT_ENDED ||
                     (object->block != NULL && object->block->kind == BLOCK_GETSTK);

    /* The free list also runs through stacks that have been freed. */
    if (object->block != NULL && object->block->is_free &&
        side_has(site, UNIT_EXPLORES_HEAP))
        return TRUE;
    /* A freestk that does not call freemem writes its node before we hear of it. */
    if (object->kind == OBJECT_ENDED && (site->function->unit->flags & UNIT_KERNEL) &&
        side_has(site, UNIT_EXPLORES_HEAP))
        return TRUE;
    return side_has(site, in_stack ? UNIT_EXPLORES_STACKS : UNIT_EXPLORES_HEAP);
}

static bool8 holds(const struct object *object, uintptr start, uint32 size)
{
    return start - object->start < object->size &&
           size <= object->start + object->size - start;
}

/* The object that an access is meant for. */
static struct object meant_by(struct site *site, uintptr origin, uintptr start)
{
    /* One past an object's end is a pointer to that object, not to the next. */
    if (start < origin && !(site->flags & SITE_EXACT) && site->origin_seen != origin) {
        struct object below = object_at(origin - 1);

        if (below.start + below.size == origin && below.kind != OBJECT_ENDED)
            return below;
    }
    if (start >= origin)
        site->origin_seen = origin;

    struct object object = object_at(origin);

    if (origin == start || holds(&object, start, 1))
        return object;

    /*
     * A block's pointer still serves for what is left, once its start has been freed.
     */
    const struct block *rest = block_at(start);

    return object.kind == OBJECT_NONE || (rest != NULL && rest->lost_its_start)
               ? object_at(start)
               : object;
}

/*
 * Returns FALSE, and warns, for a mistake. Sets *object to what may be used, if known.
 */
static bool8 judge(struct site *site, uintptr origin, uintptr start, uint32 size,
                   bool8 stores, struct object *object)
{
    *object = meant_by(site, origin, start);

    const struct block *block = object->block;

    if (object->kind == OBJECT_BLOCK && !block->is_free && origin != object->start &&
        block_swallowed_at(origin) != NULL)
        block = block_swallowed_at(origin);

    bool8 is_gone = object->kind == OBJECT_ENDED || (block != NULL && block->is_free);

    if (object->kind == OBJECT_NONE || (!is_gone && holds(object, start, size)))
        return TRUE;
    if (is_explored(site, object) &&
        (is_gone || !stores ||
         (site->function->unit->flags & UNIT_KERNEL && object->kind == OBJECT_BLOCK))) {
        if (is_gone || !(site->flags & SITE_EXACT) || object->kind == OBJECT_GLOBAL) {
            object->kind = OBJECT_NONE;
            return TRUE;
        }
    }
    if (!is_readable(start) && site->kind == SITE_ACCESS)
        return FALSE; /* the fault will say it */
    if (object->kind == OBJECT_ENDED)
        warn_ended(site, object, size, stores);
    else if (is_gone)
        warn_freed(site, block, size, stores);
    else
        warn_outside(site, object, start, size, stores);
    return FALSE;
}

bool8 check_range(struct site *site, uintptr start, uint32 size, bool8 stores)
{
    struct object object;

    if (size == 0 || check_first(site, start, size, stores))
        return TRUE;
    if (stores)
        unset_mark(start, size, FALSE);
    return judge(site, start, start, size, stores, &object);
}

static uintptr origin_of(const struct site *site, uintptr address)
{
    const uintptr *cell = (const uintptr *)site->operand;

    switch (site->origin) {
    case ORIGIN_SYMBOL:
        return site->operand;
    case ORIGIN_BEHIND:
        return address - site->operand;
    case ORIGIN_SLOT:
        return *(const uintptr *)(hook_registers.fp + site->operand);
    case ORIGIN_CELL:
        return cell[0] == hook_registers.fp ? cell[1] : address;
    case ORIGIN_EITHER:
        if (cell[2] != hook_registers.fp)
            return address;
        return (int32)cell[0] < LARGEST_INDEX   ? cell[1]
               : (int32)cell[1] < LARGEST_INDEX ? cell[0]
                                                : address;
    default:
        return address;
    }
}

static void check_access(struct site *site)
{
    bool8 pushed = (site->flags & SITE_PUSHED) != 0, stores = site->flags & SITE_STORES;
    uintptr address = hook_register(site->base, pushed) + site->offset;
    struct object object;

    if (site->flags & SITE_INDEXED)
        address += hook_register(site->index, pushed) << site->shift;
    if (check_first(site, address, site->size, stores) || !site_visit(site, stores))
        return;
    if (stores)
        unset_mark(address, site->size, FALSE);
    if (!judge(site, origin_of(site, address), address, site->size, stores, &object))
        return;
    if (object.kind == OBJECT_NONE) {
        site_remember(site, address, site->size, FALSE);
        return;
    }
    if (!stores && !(site->flags & SITE_COPIES) && is_unset(&object, address))
        warn_unset(site, &object, address);
    else if (!object.is_watched || stores_go_unseen || !is_partly_unset(&object))
        site_remember(site, object.start, object.size, object.kind == OBJECT_GLOBAL);
    else if (site->visits > PATIENT_FILLS)
        unset_mark(object.start, object.size, FALSE);
    else if (!is_unset(&object, address))
        site_remember(site, address, site->size, FALSE);
}

static void enter(struct site *site)
{
    static uint32 entries;
    struct function *function = site->function;
    uintptr fp = hook_registers.fp;

    if (!site_visit(site, FALSE))
        return;
    function->last_frame = fp;
    function->last_process = who_is_running();
    function->last_entry = ++entries;
    for (int32 i = 0; i < function->local_count; i++) {
        if (function->locals[i].flags & VARIABLE_WATCHED)
            unset_mark(fp + function->locals[i].place, function->locals[i].size, TRUE);
    }
    sites_forget(fp + function->locals[0].place, -function->locals[0].place);
}

static void fall_off(struct site *site)
{
    uintptr call = frame_call(hook_registers.fp);

    if (function_at(call) != NULL && call_uses_result(call) &&
        warn(site, OF_VALUES,
             "missing return: %s ended without a value, and its caller uses one",
             site->function->name))
        warning_close("End every path through the function with a return.");
}

void sanitize_event(struct site *site)
{
    static void (*const checks[])(struct site *) = {
        [SITE_ACCESS] = check_access,      [SITE_ENTRY] = enter,
        [SITE_FALLS_OFF] = fall_off,       [SITE_INDEX] = check_index,
        [SITE_ADDRESS] = check_index,      [SITE_ARITHMETIC] = check_arithmetic,
        [SITE_CALL] = check_call,          [SITE_RETURN] = check_return,
        [SITE_DISABLE] = check_interrupts, [SITE_RESTORE] = check_interrupts,
        [SITE_ENABLE] = check_interrupts,  [SITE_EXIT] = check_interrupts};

    checks[site->kind](site);
}
