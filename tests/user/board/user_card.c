/* The SD card, as a device. */
#include "user.h"

static process write_blocks(uint32 first, uint32 step)
{
    static uint32 block[SD_BLOCK_SIZE / sizeof(uint32)];

    for (;; first = (first + step) % 64)
        EXPECT(write(SDCARD, block, first), OK);
    return OK;
}

CASE(paged_card_keeps_blocks_and_outlives_its_users)
{
    static uint32 out[SD_BLOCK_SIZE / sizeof(uint32)],
        in[SD_BLOCK_SIZE / sizeof(uint32)];

    int32 under_way = 0;

    EXPECT(read(SDCARD, in, 0), SYSERR);
    /* NOLINTNEXTLINE(clang-analyzer-unix.API): this is Xinu's open */
    EXPECT(open(SDCARD, "", ""), SDCARD);

    uint32 last = control(SDCARD, SD_BLOCKS, 0, 0) - 1;

    EXPECT(last + 1, (16 << 20) / SD_BLOCK_SIZE);
    EXPECT(write(SDCARD, out, last + 1), SYSERR);
    EXPECT(read(SDCARD, (char *)in + 1, 0), SYSERR);
    for (int32 round = 0; round < 12; round++) {
        intmask mask = disable(); /* so that a transfer stays under way */
        pid32 queued = create(write_blocks, STACK, LOW, "queued", 2, 0, 3);
        pid32 first = spawn(write_blocks, HIGH, 0, 1);

        if (round % 2 == 1) {
            chprio(queued, HIGH);
            resume(queued);
        }
        under_way += is_transferring(first);
        kill(round % 4 == 1 ? queued : first);
        kill(round % 4 == 1 ? first : queued);
        restore(mask);
        for (size_t i = 0; i < sizeof out / sizeof out[0]; i++)
            out[i] = rand();
        EXPECT(write(SDCARD, out, last), OK);
        EXPECT(read(SDCARD, in, last), OK);
        EXPECT(memcmp(in, out, sizeof in), 0);
    }
    EXPECT_TRUE(under_way > 0);
}
