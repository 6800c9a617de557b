/* Page faults, and sharing pages at fork. README.md says what each function must do. */
#include "vm/paged/fault.h"

#include <xinu.h>

#include "vm/swap.h"

bool8 page_fault(struct image *image, uintptr address, bool8 writing)
{
    return FALSE; /* TODO */
}

void page_share_all(struct image *parent, struct image *child)
{
    /* TODO */
}
