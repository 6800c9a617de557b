/*
 * The SD card's driver. Processes take turns at the card. Each starts its transfer and
 * blocks; the interrupt handler moves the data, and wakes it.
 */
#include "dev/sdcard.h"

#include <arch/card.h>
#include <xinu.h>

#include "config/sdcard.h"
#include "kernel/interrupt.h"
#include "proc/hold.h"

#define SECTORS_PER_BLOCK (SD_BLOCK_SIZE / CARD_SECTOR_SIZE)

static uint32 blocks; /* 0 until a card has been opened */
static sid32 turn, finished;
static struct hold turn_taken;
static enum card_progress progress = CARD_DONE;

static interrupt sd_interrupt(void)
{
    progress = card_continue();
    if (progress != CARD_BUSY)
        semreset(finished, 0);
}

/* A dying process's buffer is about to be freed, so its transfer must end now. */
static void abandon_turn(pid32 pid, struct hold *hold)
{
    while (progress == CARD_BUSY)
        progress = card_continue();
    signal(turn);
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

/* A bad buffer must fault in its owner, now, and not later in the handler. */
static void touch(volatile byte *buffer, bool8 will_be_filled)
{
    for (int32 at = 0; at < SD_BLOCK_SIZE; at += SD_BLOCK_SIZE - 1) { /* both ends */
        byte value = buffer[at];

        if (will_be_filled)
            buffer[at] = value;
    }
}

static devcall transfer(bool8 writing, const struct sd_run *run)
{
    if (run->count - 1 >= SD_LONGEST_RUN || run->first >= blocks ||
        run->count > blocks - run->first)
        return SYSERR;
    for (uint32 i = 0; i < run->count; i++) {
        if (run->buffers[i] == NULL || (uintptr)run->buffers[i] % sizeof(uint32) != 0)
            return SYSERR;
        touch(run->buffers[i], !writing);
    }
    if (semaphore_claim(turn) == SYSERR)
        return SYSERR;
    hold_take(currpid, &turn_taken, abandon_turn);
    take_time();

    progress = card_begin(writing, run->first * SECTORS_PER_BLOCK, run->buffers,
                          run->count, SD_BLOCK_SIZE);
    if (progress == CARD_BUSY) {
        /* The line is enabled only now, since it keeps idle time from being skipped. */
        interrupt_install(IRQ_CARD, sd_interrupt);
        wait(finished);
    }
    devcall result = progress == CARD_DONE ? OK : SYSERR;

    hold_drop(currpid, &turn_taken);
    signal(turn);
    return result;
}

devcall sdread(struct dentry *device, void *buffer, uint32 block)
{
    return transfer(FALSE, &(struct sd_run){block, 1, &buffer});
}

devcall sdwrite(struct dentry *device, void *buffer, uint32 block)
{
    return transfer(TRUE, &(struct sd_run){block, 1, &buffer});
}

devcall sdcontrol(struct dentry *device, int32 function, int32 run, int32 unused)
{
    if ((function == SD_READ_RUN || function == SD_WRITE_RUN) && run != NULL)
        return transfer(function == SD_WRITE_RUN, (const struct sd_run *)run);
    return function == SD_BLOCKS ? (devcall)blocks : SYSERR;
}
