/*
 * The SD card's driver. Processes take turns at the card. Each starts its transfer and
 * blocks; the interrupt handler moves the data, and wakes it.
 */
#include "kernel/sdcard.h"
#include "kernel/audit/kept.h"

#include <arch/card.h>
#include <xinu.h>

#include "config/sdcard.h"
#include "kernel/release.h"
#include "proc/claim.h"

#define SECTORS_PER_BLOCK (SD_BLOCK_SIZE / CARD_SECTOR_SIZE)

static uint32 blocks; /* 0 until a card has been opened */
static sid32 turn, finished;
static pid32 owner = NULLPROC; /* whose turn it is */
static enum card_progress progress = CARD_DONE;
static void (*earlier_release_hook)(pid32 pid);

static interrupt sd_interrupt(void)
{
    progress = card_continue();
    if (progress != CARD_BUSY)
        semreset(finished, 0);
}

static void end_turn(void)
{
    owner = NULLPROC;
    signal(turn);
}

/* A dying process's buffer is about to be freed, so its transfer must end now. */
static void sd_release(pid32 pid)
{
    if (pid == owner) {
        while (progress == CARD_BUSY)
            progress = card_continue();
        end_turn();
    }
    if (earlier_release_hook != NULL)
        earlier_release_hook(pid);
}

/* Returns SDCARD, or SYSERR if there is no card. It never blocks. */
devcall sdopen(struct dentry *device, const char *name, const char *mode)
{
    if (blocks > 0)
        return device->dvnum;

    uint32 found = card_start() / SECTORS_PER_BLOCK;

    if (found == 0 || (turn = semcreate(1)) == SYSERR)
        return SYSERR;
    if ((finished = semcreate(0)) == SYSERR) {
        semdelete(turn);
        return SYSERR;
    }
    semtab[finished].sdevice = TRUE;
    note_semaphore_kept(turn);
    note_semaphore_kept(finished);
    earlier_release_hook = release_hook;
    release_hook = sd_release;
    blocks = found;
    return device->dvnum;
}

/*
 * The clock counts only milliseconds, so the delays are saved up until they make one.
 */
static void take_time(void)
{
    static uint32 microseconds;
    uint32 owed = microseconds + SD_DELAY;

    microseconds = owed % 1000;
    if (owed >= 1000)
        sleepms(owed / 1000);
}

static devcall transfer(bool8 writing, void *buffer, uint32 block)
{
    if (block >= blocks || buffer == NULL || (uintptr)buffer % sizeof(uint32) != 0 ||
        semaphore_claim(turn) == SYSERR)
        return SYSERR;
    owner = currpid;
    take_time();

    progress = card_begin(writing, block * SECTORS_PER_BLOCK, buffer, SD_BLOCK_SIZE);
    if (progress == CARD_BUSY) {
        /* The line is enabled only now, since it keeps idle time from being skipped. */
        interrupt_attach(IRQ_CARD, sd_interrupt);
        wait(finished);
    }
    devcall result = progress == CARD_DONE ? OK : SYSERR;

    end_turn();
    return result;
}

devcall sdread(struct dentry *device, void *buffer, uint32 block)
{
    return transfer(FALSE, buffer, block);
}

devcall sdwrite(struct dentry *device, void *buffer, uint32 block)
{
    return transfer(TRUE, buffer, block);
}

devcall sdcontrol(struct dentry *device, int32 function, int32 unused, int32 unused_too)
{
    return function == SD_BLOCKS ? (devcall)blocks : SYSERR;
}
