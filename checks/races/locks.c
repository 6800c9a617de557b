/* Mutexes that are taken in orders that could deadlock, or are signalled too often. */
#include "checks/races/races.h"

#define MOST_HELD   8
#define MOST_ORDERS 64 /* so that a set of them is one uint64 */
#define BIT(n)      (1ULL << (n) % 64)

static struct held {
    sid32 sem; /* 0 for none */
    uintptr at;
    uint64 under; /* what was held when it was taken */
} holdings[NPROC][MOST_HELD];

/* A process that held one semaphore asked for another. */
static struct order {
    struct held first;
    sid32 second;
    struct deed wanted;
    uint32 step;
    uint64 others_held;
    uint64 follows; /* the orders that were surely over before this one began */
} orders[MOST_ORDERS];
static int32 order_count;

/* Semaphores that their holders have given back. One may limit who gets to the rest. */
static uint64 gates;

static struct held *holding_of(sid32 sem)
{
    for (struct held *held = holdings[currpid]; held < &holdings[currpid][MOST_HELD];
         held++) {
        if (held->sem == sem)
            return held;
    }
    return NULL;
}

static void add_order(struct held first, sid32 second, uint64 others_held)
{
    const struct clock *own = clock_of(currpid);
    struct order *order = orders;
    uint64 follows = 0;

    for (int32 i = 0; i < order_count; i++) {
        if (orders[i].step <= own->firm_steps[track_of(orders[i].wanted.by)])
            follows |= BIT(i);
    }
    while (order < &orders[order_count] &&
           (order->first.sem != first.sem || order->second != second ||
            order->wanted.by != who_is_running()))
        order++;
    if (order == &orders[MOST_ORDERS])
        return;
    if (order == &orders[order_count])
        orders[order_count++] =
            (struct order){first, second, deed_now(), 0, others_held, follows};
    order->others_held &= others_held;
    order->step = own->steps[currpid % TRACKS];
}

static uint64 all_held(void)
{
    uint64 all = 0;

    for (int32 i = 0; i < MOST_HELD; i++)
        all |= holdings[currpid][i].sem != 0 ? BIT(holdings[currpid][i].sem) : 0;
    return all;
}

void locks_wanted(sid32 sem)
{
    for (int32 i = 0; i < MOST_HELD && semaphore_notes[sem].is_mutex; i++) {
        struct held held = holdings[currpid][i];

        /* The first reader takes the writers' lock under its own, and comes back. */
        if (held.sem != 0 && held.sem != sem && !(held.under & BIT(sem)) &&
            semaphore_notes[held.sem].taken.by == who_is_running())
            add_order(held, sem, all_held() & ~BIT(held.sem));
    }
}

void locks_taken(sid32 sem)
{
    struct held *held = holding_of(sem) != NULL ? holding_of(sem) : holding_of(0);

    if (held != NULL)
        *held = (struct held){sem, hook_pc(), all_held()};
}

/* Its ID may come back as another semaphore's. */
void locks_created(sid32 sem)
{
    for (int32 i = 0; i < order_count; i++) {
        if (orders[i].first.sem == sem || orders[i].second == sem)
            orders[i].first.sem = orders[i].second = 0;
    }
}

void locks_signalled(sid32 sem, int32 count)
{
    const struct semaphore_note *note = &semaphore_notes[sem];
    struct held *held = holding_of(sem);

    if (held != NULL) {
        held->sem = 0;
        gates |= BIT(sem);
    }
    if (note->is_mutex && note->released.by == who_is_running() &&
        semtab[sem].scount > 0 && count > 0) {
        report_print("vexin: %s, a mutex, was signalled twice\n", label_semaphore(sem));
        tell_deed("It was given back", note->released);
        tell_deed("It was signalled again", deed_now());
        report_print("  hint: Two processes can now hold it at once. Signal once for "
                     "each wait.\n");
    }
}

static void report_cycle(const struct order *const *path, int32 length)
{
    report_print("vexin: lock order: these could deadlock\n");
    for (int32 i = 0; i < length; i++) {
        report_print("  %s took %s in %s,\n", label_who(path[i]->wanted.by),
                     label_semaphore(path[i]->first.sem),
                     label_code(path[i]->first.at));
        report_print("    and then %s in %s\n", label_semaphore(path[i]->second),
                     label_code(path[i]->wanted.at));
    }
    report_print(
        "  hint: Take mutexes in one agreed order, such as that of their IDs.\n");
}

static bool8 can_join(const struct order *const *path, int32 length,
                      const struct order *next)
{
    for (int32 i = 0; i < length; i++) {
        if (path[i]->wanted.by == next->wanted.by ||
            path[i]->first.sem == next->first.sem ||
            (path[i]->follows & BIT(next - orders)) ||
            (next->follows & BIT(path[i] - orders)))
            return FALSE;
    }
    return next->first.sem != 0 && semaphore_notes[next->first.sem].is_mutex;
}

/* Tries to lead a path of orders back to its start, and reports the first that does. */
static bool8 closes(const struct order **path, int32 length, uint64 common)
{
    static uint32 tries;

    if (path[length - 1]->second == path[0]->first.sem) {
        if (common == 0)
            report_cycle(path, length);
        return common == 0;
    }
    for (const struct order *next = path[0] + 1;
         next < &orders[order_count] && length < 16; next++) {
        if (next->first.sem == path[length - 1]->second &&
            can_join(path, length, next) && tries++ < 100000) {
            path[length] = next;
            if (closes(path, length + 1, common & next->others_held))
                return TRUE;
        }
    }
    return FALSE;
}

void locks_report(void)
{
    const struct order *path[16];

    for (int32 i = 0; i < order_count; i++) {
        path[0] = &orders[i];
        if (can_join(path, 0, path[0]) &&
            closes(path, 1, orders[i].others_held & gates))
            return;
    }
}
