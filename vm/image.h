/*
 * An image: the memory of one user process. Both models see it the same way.
 *
 *      USER_TOP ->  | stack |     the last stack_pages pages of the image
 *                   :       :     unmapped
 *      heap_end ->  | heap  |  \
 *                   | data  |   > the first low_pages pages
 *     USER_BASE ->  | code  |  /
 */
#pragma once

#include "vm/user/program.h"
#include "vm/vm.h"

/* A run of frames, in a list of them in address order. */
struct block {
    uint32 base, length; /* as asked of the scheme */
    uint32 needed;       /* of the length; the rest is room to grow */
    uint32 room;         /* what the scheme set aside, which may be more */
    bool8 has_moved;
    struct block *below, *above;
    struct image *image;
};

struct image {
    struct image *next, *previous;
    struct image *next_request; /* in the daemon's queue */
    pid32 pid;
    struct program program;
    uintptr heap_end;
    uint32 low_pages;
    bool8 waiting; /* it is in the daemon's queue */
    bool8 whole;   /* all of it has been brought into memory */

    /* Paged: the fault that the daemon is asked to resolve. */
    uintptr wanted_address;
    bool8 wants_to_write;
    uintptr next_in_order; /* the page after those that it was last given */

    /* Contiguous. */
    struct block block;     /* of length 0 while it has none */
    struct block for_child; /* set aside during fork */
    uint32 wanted_frames;   /* what the daemon is asked for */
    uint32 arrival;         /* when it last came in */
    bool8 on_card;          /* some of it is, or soon will be */

    struct space space;
};

/* Every image. */
extern struct image *image_list;
extern uint32 image_count, image_total_pages;

VEXIN_INLINE uint32 image_pages(const struct image *image)
{
    return image->low_pages + image->program.stack_pages;
}

/* The address of an image's page, counting from 0 and skipping the gap. */
VEXIN_INLINE uintptr image_page_address(const struct image *image, uint32 index)
{
    return index < image->low_pages
               ? USER_BASE + index * PAGE_SIZE
               : USER_TOP - (image_pages(image) - index) * PAGE_SIZE;
}

/* Walks the page table to an address, which must lie in one of the image's pages. */
VEXIN_INLINE page_entry *image_walk(struct image *image, uintptr address)
{
    directory_entry *directory = directory_offset(&image->space, address);
    middle_entry *middle = middle_offset(directory, address);

    return table_offset(middle, address);
}

VEXIN_INLINE page_entry *image_entry(struct image *image, uint32 index)
{
    return image_walk(image, image_page_address(image, index));
}

VEXIN_INLINE uintptr image_stack_start(const struct image *image)
{
    return USER_TOP - image->program.stack_pages * PAGE_SIZE;
}

/* Whether an address lies in one of the image's pages. */
VEXIN_INLINE bool8 image_covers(const struct image *image, uintptr address)
{
    return (address - USER_BASE) / PAGE_SIZE < image->low_pages ||
           (address >= image_stack_start(image) && address < USER_TOP);
}

/* The pages that a program would have with its heap ending there. */
uint32 image_pages_for(const struct program *program, uintptr heap_end);

/* Makes an image whose pages are all untouched. NULL for want of kernel memory. */
struct image *image_create(const struct program *program, uintptr heap_end);

/* Gives back all that an image has. The heir, if any, replaces it in exec. */
void image_destroy(struct image *image, struct image *heir);

/* For the models. Lengthens the low part, or returns SYSERR for want of page tables. */
status image_extend(struct image *image, uint32 low_pages);
void image_drop_pages(struct image *image, uint32 first, uint32 limit);

/* Moves the end of the running process's heap, and may block. New bytes are zero. */
status image_move_heap_end(struct image *image, int32 change);
