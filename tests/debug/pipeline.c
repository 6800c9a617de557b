/* Two producers pass heap blocks to a consumer. docs/timeline.png shows its run. */
#include <xinu.h>

#define SLOTS 4
#define ITEMS 5

struct item {
    char *bytes;
    uint32 size;
};

struct item slots[SLOTS];
int put, taken;
sid32 empty, full;

void work(int amount)
{
    for (int i = 0; i < amount * 1000; i++)
        continue;
}

process produce(int size, int pause)
{
    for (int i = 1; i <= ITEMS; i++) {
        work(6);
        wait(empty);
        intmask mask = disable();

        slots[put++ % SLOTS] = (struct item){getmem(size + 64 * i), size + 64 * i};
        restore(mask);
        signal(full);
        sleepms(pause);
    }
    return OK;
}

process consume(pid32 logger)
{
    while (taken < 2 * ITEMS) {
        wait(full);
        struct item item = slots[taken++ % SLOTS];

        work(17);
        freemem(item.bytes, item.size);
        signal(empty);
        if (taken % 3 == 0)
            send(logger, taken);
    }
    return kill(logger);
}

process log_progress(void)
{
    for (;;) {
        printf("%d items done\n", receive());
        work(4);
    }
}

process main(void)
{
    pid32 logger = create(log_progress, 8192, 30, "logger", 0);

    empty = semcreate(SLOTS);
    full = semcreate(0);
    resume(logger);
    resume(create(consume, 16384, 15, "consumer", 1, logger));
    resume(create(produce, 16384, 15, "producer A", 2, 500, 1));
    sleepms(2);
    resume(create(produce, 16384, 15, "producer B", 2, 900, 2));
    while (receive() != logger)
        continue;
    return OK;
}
