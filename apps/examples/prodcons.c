/*
 * A producer and a consumer share a buffer of three slots. One semaphore counts the
 * empty slots and one the full, so each side waits exactly when it must.
 */
#include <xinu.h>

#define SLOTS 3
#define ITEMS 6

struct buffer {
    int slots[SLOTS];
    sid32 empty, full;
};

static process produce(struct buffer *buffer)
{
    for (int item = 0; item < ITEMS; item++) {
        wait(buffer->empty);
        buffer->slots[item % SLOTS] = item * item;
        printf("produced %d\n", item * item);
        signal(buffer->full);
    }
    return OK;
}

process main(void)
{
    /* It lives on our stack. All processes share memory, so a pointer is enough. */
    struct buffer buffer = {.empty = semcreate(SLOTS), .full = semcreate(0)};

    /* The producer outranks us, so it runs ahead until the buffer is full. */
    resume(create(produce, 1024, INITPRIO + 1, "producer", 1, &buffer));
    for (int item = 0; item < ITEMS; item++) {
        wait(buffer.full);
        printf("            consumed %d\n", buffer.slots[item % SLOTS]);
        signal(buffer.empty);
    }
    semdelete(buffer.empty);
    return semdelete(buffer.full);
}
