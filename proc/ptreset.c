/* ptreset: empties a port, and turns its waiters away. */
#include <xinu.h>

syscall ptreset(int32 id, int32 (*dispose)())
{
    intmask mask = disable();
    bool8 valid = !isbadport(id) && porttab[id].ptstate == PT_ALLOC;

    if (valid)
        _ptclear(&porttab[id], PT_ALLOC, dispose);
    restore(mask);
    return valid ? OK : SYSERR;
}
