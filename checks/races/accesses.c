/* Data races: two accesses to one place, one of them a write, in no assured order. */
#include "checks/races/races.h"

#define WORDS         8192 /* that are remembered; a new one takes the place of an old */
#define LONGEST_RANGE 256  /* bytes of one library call that are looked at */
#define MOST_FINDINGS 32
#define WORD          sizeof(uint32)

struct access {
    struct deed deed;
    uint32 step, moment;
    byte bytes; /* a bit for each of the word's */
    bool8 stores, updates;
    bool8 follows_sleep, is_exclusive;
};

static struct word {
    uintptr address;
    struct access write, reads[2];
} words[WORDS];

static struct word *word_at(uintptr address)
{
    return &words[(address / WORD + address / (WORD * WORDS) * 977) % WORDS];
}

void race_forget(uintptr start, uint32 size)
{
    for (uint32 i = 0; i < WORDS && i < size / WORD; i++) {
        struct word *word = size / WORD < WORDS ? word_at(start + i * WORD) : &words[i];

        if (word->address - start < size)
            word->address = 0;
    }
}

static bool8 conflicts(const struct access *old, const struct access *new)
{
    return (old->bytes & new->bytes) && (old->stores || new->stores) &&
           old->step > clock_of(currpid)->steps[track_of(old->deed.by)];
}

/* Whether the running process read the word before its last sleep, and not since. */
static bool8 has_stale_copy(const struct word *word)
{
    for (int32 i = 0; i < 2; i++) {
        if (word->reads[i].deed.by == who_is_running())
            return word->reads[i].moment < clock_of(currpid)->slept;
    }
    return FALSE;
}

/* Whether only a sleep keeps the two apart, as in "sleep, then read the result". */
static bool8 relies_on_sleep(const struct word *word, const struct access *old,
                             const struct access *new)
{
    bool8 other_can_run =
        is_alive(old->deed.by) && proctab[pid_of(old->deed.by)].prstate == PR_READY;

    if (old->moment < clock_of(currpid)->slept)
        return !new->stores ||
               !(other_can_run || (has_stale_copy(word) && is_alive(old->deed.by)));
    return !old->stores && !old->updates && old->follows_sleep && !has_stale_copy(word);
}

/* One load cannot see half of what is done with interrupts disabled. */
static bool8 is_a_glance(const struct access *read, const struct access *write)
{
    return !read->stores && !read->updates && write->is_exclusive;
}

static void print_place(uintptr address)
{
    struct object object = object_at(address);

    if (object.kind == OBJECT_BLOCK)
        report_print("offset %u of a block from %s", address - object.start,
                     label_code(object.block->taken.at));
    else if (object.name == NULL)
        report_print("0x%08x", address);
    else if (object.size > WORD)
        report_print("%s, at offset %u", object.name, address - object.start);
    else
        report_print("%s", object.name);
}

static bool8 is_new(const struct site *site, bool8 is_note)
{
    static uintptr found[MOST_FINDINGS];
    static int32 count;
    uintptr key = ((uintptr)site->function * 4099 + site->line) * 2 + is_note;

    for (int32 i = 0; i < count; i++) {
        if (found[i] == key)
            return FALSE;
    }
    if (count == MOST_FINDINGS)
        return FALSE;
    found[count++] = key;
    return TRUE;
}

static void report(const struct site *site, uintptr address, const struct access *old,
                   const struct access *new, bool8 is_note)
{
    if (!is_new(site, is_note))
        return;
    report_print(is_note ? "vexin: note: only a sleep orders the uses of "
                         : "vexin: data race on ");
    print_place(address);
    report_print("\n");
    tell_deed(old->stores ? "It was written" : "It was read", old->deed);
    tell_deed(new->stores ? "Then it was written" : "Then it was read", new->deed);
    if (is_note)
        report_print(
            "  hint: That holds while the sleep is long enough. A semaphore or a "
            "message would make it sure.\n");
    else
        report_print("  hint: Nothing makes one wait for the other. Guard both with "
                     "one mutex, or "
                     "signal when the first is done.\n");
}

static void check_word(const struct site *site, uintptr address, struct access new)
{
    struct word *word = word_at(address);

    if (word->address != (address & -WORD))
        *word = (struct word){address & -WORD};

    const struct access *earlier[] = {&word->write, &word->reads[0], &word->reads[1]};

    for (int32 i = 0; i < 3; i++) {
        const struct access *old = earlier[i];

        if (!conflicts(old, &new) || is_a_glance(old, &new) || is_a_glance(&new, old))
            continue;
        bool8 is_note = relies_on_sleep(word, old, &new);

        if (!is_note || !new.updates || new.stores) /* the other half will be judged */
            report(site, address, old, &new, is_note);
        if (!is_note)
            break;
    }
    if (new.stores) {
        word->write = new;
        return;
    }
    if (word->reads[0].deed.by != new.deed.by)
        word->reads[1] = word->reads[0];
    word->reads[0] = new;
}

/* Returns TRUE for an access that is itself a way to synchronise. */
static bool8 synchronises(const struct site *site, uintptr address, bool8 stores)
{
    if (address == (uintptr)&clktime || address == (uintptr)&count1000) {
        race_slept();
    } else if (address - (uintptr)proctab < sizeof proctab ||
               address == (uintptr)&prcount ||
               address - (uintptr)semtab < sizeof semtab) {
        if (!stores && (site->flags & SITE_IN_LOOP))
            race_observe_everyone();
    } else if ((site->flags & (SITE_VOLATILE | SITE_UPDATES)) == SITE_VOLATILE) {
        (stores ? race_publish : race_observe)(address);
    } else {
        return !is_readable(address);
    }
    return TRUE;
}

void race_access(const struct site *site, uintptr address, uint32 size, bool8 stores)
{
    bool8 is_exclusive = !hook_interrupts_enabled() || Defer.ndefers > 0;

    if ((is_of_the_kernel(site) && is_exclusive) || synchronises(site, address, stores))
        return;
    if (is_exclusive)
        race_exclusive();

    const struct clock *own = clock_of(currpid);
    struct access new = {
        deed_now(), own->steps[currpid % TRACKS],      race_moment(),   0,
        stores,     (site->flags & SITE_UPDATES) != 0, own->slept != 0, is_exclusive};
    uintptr limit = address + (size < LONGEST_RANGE ? size : LONGEST_RANGE);

    for (uintptr at = address; at < limit; at = (at & -WORD) + WORD) {
        new.bytes =
            (limit - at < WORD ? (1 << (limit - at)) - 1 : 0xF) << at % WORD & 0xF;
        check_word(site, at, new);
    }
    if (stores && (site->flags & SITE_VOLATILE))
        race_publish(address);
}
