/* The kernel's way into an image: check a range, find each page's frame, and copy. */
#include "vm/access.h"

#include <string.h>

#include "vm/model.h"

static bool8 lies_within(uintptr address, uint32 size, uintptr start, uintptr end)
{
    return address >= start && address <= end && size <= end - address;
}

bool8 image_allows(const struct image *image, uintptr address, uint32 size,
                   bool8 writing)
{
    uintptr lowest = writing ? image->program.data_start : USER_BASE;

    return lies_within(address, size, lowest, image->heap_end) ||
           lies_within(address, size, image_stack_start(image), USER_TOP);
}

byte *image_reach(struct image *image, uintptr address, bool8 writing)
{
    page_entry *entry = image_walk(image, address);

    while (!entry_permits(*entry, writing))
        model_fault(image, address, writing);
    return entry_frame(*entry) + address % PAGE_SIZE;
}

/* The kernel never uses a user's address: it finds each page's frame, and uses that. */
static status copy(struct image *image, uintptr address, byte *buffer, uint32 size,
                   bool8 writing)
{
    if (!image_allows(image, address, size, writing))
        return SYSERR;
    while (size > 0) {
        uint32 rest_of_page = PAGE_SIZE - address % PAGE_SIZE;
        uint32 part = size < rest_of_page ? size : rest_of_page;
        byte *bytes = image_reach(image, address, writing);

        memcpy(writing ? bytes : buffer, writing ? buffer : bytes, part);
        address += part;
        buffer += part;
        size -= part;
    }
    return OK;
}

status image_copy_in(struct image *image, void *to, uintptr from, uint32 size)
{
    return copy(image, from, to, size, FALSE);
}

status image_copy_out(struct image *image, uintptr to, const void *from, uint32 size)
{
    return copy(image, to, (byte *)from, size, TRUE);
}

int32 image_copy_string_in(struct image *image, char *to, uintptr from, uint32 room)
{
    for (uint32 length = 0; length < room; length++) {
        if (image_copy_in(image, &to[length], from + length, 1) == SYSERR)
            break;
        if (to[length] == '\0')
            return length + 1;
    }
    return SYSERR;
}
