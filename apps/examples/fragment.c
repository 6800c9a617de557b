/*
 * Fragmentation. Cut memory into equal blocks and free every other one: half of it is
 * free, but no two free blocks touch, so a request for two blocks fails.
 */
#include <xinu.h>

#define BLOCKS 16

static void try_for(uint32 size)
{
    uint32 free_bytes = memlist.mlength;
    char *block = getmem(size);

    printf("  %u bytes are free; getmem(%u) %s\n", free_bytes, size,
           block == (char *)SYSERR ? "fails" : "succeeds");
    if (block != (char *)SYSERR)
        freemem(block, size);
}

static void free_every_other(char *blocks[], int first, uint32 size)
{
    for (int i = first; i < BLOCKS; i += 2) {
        if (blocks[i] != (char *)SYSERR)
            freemem(blocks[i], size);
    }
}

process main(void)
{
    uint32 size = truncmb(memlist.mlength / BLOCKS);
    char *blocks[BLOCKS];

    for (int i = 0; i < BLOCKS; i++)
        blocks[i] = getmem(size);

    printf("[.#.#.#.#.#.#.#.#] every other block is freed\n");
    free_every_other(blocks, 0, size);
    try_for(2 * size);

    printf("[................] the rest are freed, and the holes merge\n");
    free_every_other(blocks, 1, size);
    try_for(2 * size);
    return OK;
}
