/* The paged model's record of each frame of the user area. */
#pragma once

#include "vm/image.h"

/*
 * The MMU keeps no reference or dirty bit, so they are kept by faults: the entries of
 * an unreferenced frame are hidden, and those of a clean or shared one are read-only.
 */
struct frame {
    uint16 sharers;      /* entries that lead here; 0 if it is free, or being filled */
    bool8 referenced;    /* to clear it, call frame_clear_reference */
    bool8 dirty;         /* neither its slot nor the program's file has these bytes */
    bool8 leaving;       /* it is being evicted, and nobody may use it meanwhile */
    uintptr address;     /* the same for every sharer, as only fork shares */
    uint32 slot;         /* where a clean page came from, or NO_SLOT */
    uint32 note;         /* for the replacement policy; 0 when a page arrives */
    struct image *owner; /* one of the sharers, or NULL if none is known */
    struct frame *older, *newer; /* on the free list, only `newer` is used */
};

extern struct frame frame_table[USER_FRAMES];
extern uint32 frames_dirty;

/* The ends of the list of frames in use, in the order that their pages arrived. */
extern struct frame *frames_oldest, *frames_newest;

VEXIN_INLINE byte *frame_bytes(const struct frame *frame)
{
    return vm_area + (frame - frame_table) * PAGE_SIZE;
}

VEXIN_INLINE struct frame *frame_at(const byte *bytes)
{
    return &frame_table[(uint32)(bytes - vm_area) / PAGE_SIZE];
}

/* The frame that an entry leads to, or NULL. */
VEXIN_INLINE struct frame *frame_of(page_entry entry)
{
    return entry_is_resident(entry) ? frame_at(entry_frame(entry)) : NULL;
}

/* Takes a free frame, or returns NULL. It has no sharer until frame_give. */
struct frame *frame_take(void);

/* Makes a frame that has been filled the only home of one page of an image. */
void frame_give(struct frame *frame, struct image *image, uintptr address);

/* Notes a use of a frame, and lets through those uses that would change no bit. */
void frame_map(struct frame *frame, page_entry *entry, bool8 writing);

/* One entry no longer leads to the frame. With the last, the frame is free. */
void frame_unshare(struct frame *frame);
void frame_free(struct frame *frame);

/* Changes every entry that leads to a frame. Afterwards its owner is known. */
void frame_set_entries(struct frame *frame, page_entry value);

/* Clears the reference bit. The next use of the page faults, and so sets it again. */
void frame_clear_reference(struct frame *frame);
