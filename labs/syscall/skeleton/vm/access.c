/* The kernel's way into a user's image. README.md says what each function must do. */
#include "vm/access.h"

#include <xinu.h>

#include "vm/model.h"

bool8 image_allows(const struct image *image, uintptr address, uint32 size,
                   bool8 writing)
{
    return FALSE; /* TODO */
}

byte *image_reach(struct image *image, uintptr address, bool8 writing)
{
    return NULL; /* TODO */
}

status image_copy_in(struct image *image, void *to, uintptr from, uint32 size)
{
    return SYSERR; /* TODO */
}

status image_copy_out(struct image *image, uintptr to, const void *from, uint32 size)
{
    return SYSERR; /* TODO */
}

int32 image_copy_string_in(struct image *image, char *to, uintptr from, uint32 room)
{
    return SYSERR; /* TODO */
}
