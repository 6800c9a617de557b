/* Mistakes with disable and restore, and kernel code that forgets to disable. */
#include "checks/sanitize/kernel.h"

#define IS_IN(table, address) ((address) - (uintptr) & (table) < sizeof(table))

static void tell_disable(const struct process_note *note)
{
    report_print("  Interrupts were disabled in %s.\n", label_code(note->disabled_at));
}

void sanitize_tell_disable(void)
{
    if ((uint32)currpid < NPROC && process_notes[currpid].disable != NULL)
        tell_disable(&process_notes[currpid]);
}

/*
 * A function may take a lock for its caller. It then hands the mask on; or it has no
 * restore, and keeps no mask, since its partner calls enable.
 */
static void check_exit(struct site *site, struct process_note *note)
{
    const struct site *disable = note->disable;

    if (disable == NULL || note->disabling_frame != hook_registers.fp ||
        disable->function != site->function || (disable->flags & SITE_HANDS_ON))
        return;
    note->disabling_frame = 0;

    /* A process that ends takes its mask with it. */
    if (frame_of_caller(hook_registers.fp) == 0 && !(disable->flags & SITE_RESTORES))
        return;
    if (warn(site, OF_INTERRUPTS, "%s returns with interrupts still disabled",
             site->function->name)) {
        tell_disable(note);
        warning_close(
            "Call restore on every path out, with the mask from that disable. A "
            "second disable must not overwrite it.");
    }
}

void check_interrupts(struct site *site)
{
    struct process_note *note = &process_notes[currpid];
    intmask mask = hook_register(site->base, site->flags & SITE_PUSHED);

    if (RACE_IMAGE)
        race_interrupts(site);
    if (site->kind == SITE_RESTORE && !mask_is_valid(mask)) {
        if (warn(site, OF_INTERRUPTS,
                 "restore(0x%x): this mask did not come from disable", mask))
            warning_close(
                "Keep what disable returns in an intmask, and give that to restore.");
    } else if (site->kind == SITE_ENABLE ||
               (site->kind == SITE_RESTORE && mask_enables(mask))) {
        note->disable = NULL;
    } else if (site->kind == SITE_DISABLE && hook_interrupts_enabled()) {
        note->disable = site;
        note->disabled_at = hook_pc();
        note->disabling_frame = hook_registers.fp;
    } else if (site->kind == SITE_EXIT && !hook_interrupts_enabled()) {
        check_exit(site, note);
    }
}

static bool8 is_scheduling_field(uintptr address)
{
    uint32 offset = (address - (uintptr)proctab) % sizeof proctab[0];

    return offset == offsetof(struct procent, prstate) ||
           offset == offsetof(struct procent, prhasmsg) ||
           offset == offsetof(struct procent, prmsg);
}

/* The table that an access could race on, or NULL. One read by itself is harmless. */
static const char *table_at_risk(const struct site *site, uintptr address, bool8 stores)
{
    if (IS_IN(proctab, address))
        return stores && is_scheduling_field(address) ? "the process table" : NULL;
    if (IS_IN(semtab, address))
        return stores ? "the semaphore table" : NULL;
    if (IS_IN(queuetab, address))
        return stores || (site->flags & SITE_IN_LOOP) ? "the queues" : NULL;

    /* No handler uses the free list, so a deferral or a mutex protects it too. */
    if (IS_IN(memlist, address) && Defer.ndefers == 0 && !holds_a_mutex())
        return stores || address == (uintptr)&memlist.mnext ? "the free list" : NULL;
    return NULL;
}

void check_table_access(struct site *site, uintptr address, bool8 stores)
{
    const char *table = table_at_risk(site, address, stores);

    if (table != NULL &&
        warn(site, OF_CALLS, "%s %s %s with interrupts enabled", site->function->name,
             stores ? "changes" : "walks", table))
        warning_close(
            "An interrupt could come halfway through, and let another process in. "
            "Put disable and restore around it.");
}
