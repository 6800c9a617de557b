/*
 * What the cases about user processes share. The programs are parts of
 * tests/user/probe.c. The area is 512K: 128 frames. The start of a case's name says
 * where it applies.
 */
#pragma once

#include "tests/cases.h"

#include "dev/sdcard.h"
#include "vm/daemon.h"
#include "vm/paged/frames.h"
#include "vm/swap.h"
#include "vm/user/user.h"

static uint32 kernel_free;

static inline pid32 start(const char *part, int32 first, int32 second)
{
    char words[2][12];

    snprintf(words[0], sizeof words[0], "%d", first);
    snprintf(words[1], sizeof words[1], "%d", second);

    pid32 pid = kfork("probe", part, words[0], words[1]);

    EXPECT_TRUE(pid != SYSERR);
    return pid;
}

static inline int32 status_of(pid32 pid)
{
    while (!isbadpid(pid))
        receive();
    return kfork_status(pid);
}

#define EXPECT_PART(part, first, second)                                               \
    EXPECT(status_of(start(part, first, second)), 0)

/*
 * Brings the user area into being, and notes how much the kernel has left after that.
 */
static inline void begin(void)
{
    KEEPS_MEMORY();
    EXPECT_PART("hold", 0, 0);
    kernel_free = memlist.mlength;
}

static inline void expect_all_back(void)
{
    while (image_list != NULL)
        sleepms(10);
    EXPECT(prcount, 2);
    EXPECT(user_zombies + image_count + image_total_pages, 0);
    EXPECT(vm_counts.free_frames, USER_FRAMES);
    EXPECT(vm_counts.free_slots, vm_counts.slots);
    EXPECT(memlist.mlength, kernel_free);
}

/*
 * Counts frames and slots again from the page tables. The daemon may hold a cluster.
 */
static inline void audit(void)
{
    static uint16 frames[USER_FRAMES], slots[4096];
    uint32 used_frames = 0, used_slots = 0, granted = 0, extra = 0;
    intmask mask = disable();

    memset(frames, 0, sizeof frames);
    memset(slots, 0, sizeof slots);
    for (struct image *image = image_list; image != NULL; image = image->next) {
        EXPECT(usertab[image->pid].image, image);
        granted += image->block.needed + image->for_child.needed;
        for (uint32 i = 0; i < image_pages(image); i++) {
            page_entry entry = *image_entry(image, i);

            if (entry_is_resident(entry))
                frames[(entry_frame(entry) - vm_area) / PAGE_SIZE]++;
            else if (entry_is_swapped(entry))
                slots[entry_slot(entry)]++;
        }
    }
    for (uint32 i = 0; i < USER_FRAMES; i++) {
        used_frames += frames[i] > 0;
#if VM_IS_PAGED
        EXPECT(frames[i], frame_table[i].sharers);
        if (frames[i] > 0 && frame_table[i].slot != NO_SLOT)
            slots[frame_table[i].slot]++;
#else
        EXPECT_TRUE(frames[i] <= 1);
#endif
    }
    for (uint32 i = 0; i < vm_counts.slots; i++) {
        used_slots += swap_sharers(i) > 0;
        extra += slots[i] > swap_sharers(i) ? 100 : swap_sharers(i) - slots[i];
    }
    EXPECT_TRUE(extra <= SWAP_CLUSTER);
    EXPECT(used_slots + vm_counts.free_slots, vm_counts.slots);
    EXPECT_TRUE(USER_FRAMES - vm_counts.free_frames -
                    (VM_IS_PAGED ? used_frames : granted) <=
                VM_IS_PAGED * SWAP_CLUSTER);
    EXPECT(kernel_check(), OK);
    restore(mask);
}

static inline void kill_every_user(void)
{
    resched_cntl(DEFER_START);
    while (image_list != NULL)
        EXPECT(kill(image_list->pid), OK);
    resched_cntl(DEFER_STOP);
}

static inline bool8 is_transferring(pid32 pid)
{
    return proctab[pid].prstate == PR_WAIT && semtab[proctab[pid].prsem].sdevice;
}
