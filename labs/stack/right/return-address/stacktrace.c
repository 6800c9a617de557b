/* stackdepth and stacktrace: reading the stack of a process that is not running. */
#include <stacktrace.h>
#include <xinu.h>

struct listing {
    uintptr *addresses;
    int32 room, count;
};

static bool8 has_saved_frame(pid32 pid)
{
    return !isbadpid(pid) && pid != currpid;
}

syscall stackdepth(pid32 pid)
{
    intmask mask = disable();
    int32 bytes = SYSERR;

    if (has_saved_frame(pid))
        bytes = proctab[pid].prstkbase + sizeof(uint32) - proctab[pid].prstkptr;
    restore(mask);
    return bytes;
}

static void list_address(struct listing *listing, uintptr address)
{
    if (listing->count < listing->room)
        listing->addresses[listing->count] = address;
    listing->count++;
}

/* Returns the number of addresses, or SYSERR if the chain is damaged. */
static int32 follow_links(const struct procent *entry, struct listing *listing)
{
    const struct switch_frame *saved = (const struct switch_frame *)entry->prstkptr;
    uintptr below = (uintptr)saved, fp = saved->r11, address = saved->pc;

    list_address(listing, address);
    while (fp != 0) {
        if (fp % sizeof(uint32) != 0 || fp <= below || fp >= (uintptr)entry->prstkbase)
            return SYSERR;
        below = fp;
        if (address == (uintptr)irq_return) {
            const struct interrupt_frame *frame = (const struct interrupt_frame *)fp;

            address = frame->pc;
            fp = frame->fp;
        } else {
            const struct call_record *record =
                (const struct call_record *)(fp - offsetof(struct call_record, own_pc));

            address = record->return_address;
            fp = record->caller_fp;
        }
        list_address(listing, address);
    }
    return listing->count;
}

syscall stacktrace(pid32 pid, uintptr addresses[], int32 room)
{
    if (room < 0 || (addresses == NULL && room > 0))
        return SYSERR;

    struct listing listing = {addresses, room, 0};
    intmask mask = disable();
    int32 count = has_saved_frame(pid) ? follow_links(&proctab[pid], &listing) : SYSERR;

    restore(mask);
    return count;
}
