/* ptdelete: empties a port, turns its waiters away, and frees it. */
#include <xinu.h>

syscall ptdelete(int32 id, int32 (*dispose)())
{
    intmask mask = disable();
    bool8 valid = !isbadport(id) && porttab[id].ptstate == PT_ALLOC;

    if (valid)
        _ptclear(&porttab[id], PT_FREE, dispose);
    restore(mask);
    return valid ? OK : SYSERR;
}
