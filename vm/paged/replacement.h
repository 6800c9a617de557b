/*
 * Page replacement: the choice of the page that must give up its frame.
 *
 * To write a policy, define replacement_policy in a file of your own, and give that to
 * --kernel. The page daemon calls it, with interrupts disabled.
 */
#pragma once

#include "vm/daemon.h"
#include "vm/paged/frames.h"

struct replacement_policy {
    const char *name;

    /* A process needs a frame, and none is free. Returns a frame that is in use. */
    struct frame *(*choose_victim)(void);

    /*
     * Work for when nobody is waiting, or NULL. Returns how many ms may pass until the
     * next call, or DAEMON_IDLE to rest until frames are short. It may be called early.
     */
    int32 (*background)(void);

    /* Whether pages may be read, and so others evicted, before they are asked for. */
    bool8 reads_ahead;
};

extern const struct replacement_policy replacement_policy;

/* For a policy's background work. It may block, and may fail if swap is full. */
void page_evict(struct frame *frame);

/* Whether fewer than lotsfree frames are free, and evicting could change that. */
bool8 frames_are_short(void);
