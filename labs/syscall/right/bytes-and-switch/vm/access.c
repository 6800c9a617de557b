/* Another design: sums in 64 bits, copies by the byte, and strings by the page. */
#include "vm/access.h"

#include "vm/model.h"

bool8 image_allows(const struct image *image, uintptr address, uint32 size,
                   bool8 writing)
{
    uint64 end = (uint64)address + size;

    if (size == 0)
        return TRUE;
    if (address >= image_stack_start(image))
        return end <= USER_TOP;
    if (writing && address < image->program.data_start)
        return FALSE;
    return address >= USER_BASE && end <= image->heap_end;
}

byte *image_reach(struct image *image, uintptr address, bool8 writing)
{
    for (;;) {
        page_entry now = *image_walk(image, address);

        if (entry_permits(now, writing))
            return &entry_frame(now)[address & (PAGE_SIZE - 1)];
        model_fault(image, address & -PAGE_SIZE, writing);
    }
}

status image_copy_in(struct image *image, void *to, uintptr from, uint32 size)
{
    if (!image_allows(image, from, size, FALSE))
        return SYSERR;
    for (uint32 i = 0; i < size; i++)
        ((byte *)to)[i] = *image_reach(image, from + i, FALSE);
    return OK;
}

status image_copy_out(struct image *image, uintptr to, const void *from, uint32 size)
{
    if (!image_allows(image, to, size, TRUE))
        return SYSERR;
    while (size-- > 0)
        *image_reach(image, to + size, TRUE) = ((const byte *)from)[size];
    return OK;
}

/* It copies all that it may of each page, and then looks for the NUL. */
int32 image_copy_string_in(struct image *image, char *to, uintptr from, uint32 room)
{
    for (uint32 have = 0, more; have < room; have += more) {
        uintptr at = from + have;

        more = PAGE_SIZE - at % PAGE_SIZE;
        if (more > room - have)
            more = room - have;
        if (at < image->heap_end && more > image->heap_end - at)
            more = image->heap_end - at;
        if (image_copy_in(image, to + have, at, more) != OK)
            return SYSERR;
        for (uint32 i = have; i < have + more; i++) {
            if (to[i] == '\0')
                return i + 1;
        }
    }
    return SYSERR;
}
