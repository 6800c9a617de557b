/* The paged model's record of each frame, and the clock that takes frames back. */
#pragma once

#include "vm/vm.h"

/*
 * The MMU keeps no reference or dirty bit, so they are kept by faults: the entries of
 * an unreferenced frame are hidden, and those of a clean or shared one are read-only.
 */
struct frame {
    uint16 sharers; /* entries that lead here; 0 if it is free, or being filled */
    bool8 referenced;
    bool8 dirty;     /* neither its slot nor the program's file has these bytes */
    uintptr address; /* the same for every sharer, as only fork shares */
    uint32 slot;     /* where a clean page came from, or NO_SLOT */
    struct frame *next_free;
};

extern struct frame frame_table[USER_FRAMES];
extern uint32 frames_dirty;

VEXIN_INLINE byte *frame_bytes(const struct frame *frame)
{
    return vm_area + (frame - frame_table) * PAGE_SIZE;
}

VEXIN_INLINE struct frame *frame_at(const byte *bytes)
{
    return &frame_table[(uint32)(bytes - vm_area) / PAGE_SIZE];
}

void frame_free(struct frame *frame);

/* Settles the five parameters. */
void page_clock_start(void);

/* Frames a second, when so many are free. */
uint32 page_clock_rate(uint32 free_frames);

/* Moves both hands on by one frame. It may block. */
void page_clock_step(void);

/* Steps if one is due. Returns the ms until the next is, or DAEMON_IDLE. */
int32 page_clock_keep_pace(void);

/* Whether the hands stand still though frames are short. */
bool8 page_clock_is_overdue(void);
