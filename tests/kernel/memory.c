/* The low-level memory manager and buffer pools. */
#include "tests/cases.h"

static int holes(void)
{
    int count = 0;

    for (struct memblk *block = memlist.mnext; block != NULL; block = block->mnext)
        count++;
    return count;
}

CASE(getmem_takes_the_low_end_of_the_first_fit)
{
    uint32 before = memlist.mlength;
    char *a = getmem(100), *b = getmem(1), *c = getmem(40), *d = getmem(8);

    EXPECT(a, minheap);
    EXPECT(b, a + 104);
    EXPECT(memlist.mlength, before - 104 - 8 - 40 - 8);
    freemem(a, 100);
    freemem(c, 40);
    EXPECT(getmem(40), a); /* not the better fit at c */
    EXPECT(getmem(64), a + 40);
    EXPECT(holes(), 2);
    freemem(a, 112);
    freemem(d, 8);
}

CASE(getstk_takes_the_high_end_of_the_last_fit)
{
    char *low = getmem(256), *wall = getmem(8);
    char *top = (char *)memlist.mnext + memlist.mnext->mlength;

    freemem(low, 256);
    EXPECT(getstk(100), top - 4);
    uint32 rest = memlist.mnext->mnext->mlength;

    EXPECT(getstk(rest), top - 104 - 4);
    EXPECT(getstk(64), wall - 4);
    EXPECT(getstk(200), SYSERR);
    EXPECT(freestk(top - 4, 100), OK);
    EXPECT(freestk(top - 104 - 4, rest), OK);
    EXPECT(freestk(wall - 4, 64), OK);
    freemem(wall, 8);
}

CASE(freemem_merges_on_neither_side_either_side_and_both)
{
    char *block = getmem(6 * 16);

    freemem(block + 16, 16);
    EXPECT(holes(), 2);
    freemem(block + 32, 16);
    EXPECT(memlist.mnext->mlength, 32);
    freemem(block, 16);
    EXPECT(memlist.mnext, block);
    EXPECT(memlist.mnext->mlength, 48);
    freemem(block + 48, 48);
    EXPECT(holes(), 1);
}

CASE(sizes_of_zero_and_near_2_to_the_32_are_refused)
{
    char *block = getmem(64);

    for (uint32 size = 0; size != -20U; size--) {
        EXPECT(getmem(size), SYSERR);
        EXPECT(getstk(size), SYSERR);
        EXPECT(freemem(block, size), SYSERR);
        EXPECT(freestk(block + 60, size), SYSERR);
        EXPECT(mkbufpool(size, 1), SYSERR);
        EXPECT(ptinit(size), SYSERR);
    }
    for (uint32 size = -1; size != -12000U; size--)
        EXPECT(create(note, size, LOW, "huge", 0), SYSERR);
    freemem(block, 64);
}

CASE(freemem_refuses_bad_blocks_and_leaves_the_list_alone)
{
    static uint64 outside;
    char *a = getmem(64), *b = getmem(64), *c = getmem(64);

    freemem(b, 64);
    uint32 before = memlist.mlength;

    EXPECT(freemem(b, 64), SYSERR);
    EXPECT(freemem(b + 8, 8), SYSERR);
    EXPECT(freemem(a, 72), SYSERR);
    EXPECT(freemem(b + 56, 16), SYSERR);
    EXPECT(freemem(a + 4, 8), SYSERR);
    EXPECT(freemem(&outside, 8), SYSERR);
    EXPECT(freemem(NULL, 8), SYSERR);
    EXPECT(freemem(FAILED, 8), SYSERR);
    EXPECT(freemem((char *)maxheap - 7, 16), SYSERR);
    EXPECT(memlist.mlength, before);
    freemem(a, 64);
    freemem(c, 64);
}

CASE(an_exhausted_heap_is_survived)
{
    uint32 all = memlist.mlength;
    char *block = getmem(all);

    EXPECT(memlist.mnext, NULL);
    EXPECT(getmem(1), SYSERR);
    EXPECT(getstk(1), SYSERR);
    EXPECT(create(note, 0, LOW, "none", 0), SYSERR);
    EXPECT(mkbufpool(8, 1), SYSERR);
    EXPECT(ptinit(2 * PT_MSGS), SYSERR);
    for (sid32 sem = 2; sem < NSEM; sem++)
        EXPECT(semtab[sem].sstate, S_FREE);
    EXPECT(freemem(block, all), OK);
}

CASE(the_linker_symbols_are_in_order_and_the_heap_reaches_the_end_of_ram)
{
    int *edges[] = {&text, &etext, &data, &edata, &bss, &ebss, &end, minheap};

    for (int i = 1; i < 8; i++)
        EXPECT_TRUE(edges[i - 1] <= edges[i]);
    EXPECT(maxheap, (32 << 20) - 1);
}

static process borrow(bpid32 pool, int letter)
{
    char *buffer = getbuf(pool);

    note(letter);
    return freebuf(buffer);
}

CASE(getbuf_waits_for_freebuf)
{
    bpid32 pool = mkbufpool(20, 2);
    char *a = getbuf(pool), *b = getbuf(pool);

    KEEPS_MEMORY();
    EXPECT_TRUE((uint32)a % 8 == 0 && (uint32)b % 8 == 0 && abs(a - b) >= 20);
    spawn(borrow, HIGH, pool, 'w');
    note('m');
    EXPECT(freebuf(a), OK);
    EXPECT_EVENTS("mw");
    EXPECT(semcount(buftab[pool].bpsem), 1);
}

CASE(pools_refuse_bad_arguments)
{
    bpid32 pool = mkbufpool(16, 2);
    char *buffer = getbuf(pool);

    KEEPS_MEMORY();
    EXPECT(getbuf(-1), SYSERR);
    EXPECT(getbuf(pool + 1), SYSERR);
    EXPECT(freebuf(NULL), SYSERR);
    EXPECT(freebuf(buffer + 4), SYSERR);
    EXPECT(freebuf(buffer), OK);
    EXPECT(freebuf(buffer), SYSERR);
    EXPECT(mkbufpool(16, 0), SYSERR);
    while (nbpools < NBPOOLS)
        EXPECT_TRUE(mkbufpool(8, 1) != SYSERR);
    EXPECT(mkbufpool(8, 1), SYSERR);
}

CASE(a_buffer_promised_to_a_killed_process_is_not_lost)
{
    bpid32 pool = mkbufpool(16, 1);
    char *buffer = getbuf(pool);
    pid32 woken = spawn(borrow, LOW, pool, 'a'),
          waiting = spawn(borrow, LOW, pool, 'b');

    KEEPS_MEMORY();
    spawn(borrow, LOW, pool, 'c');
    sleepms(5);
    freebuf(buffer);
    kill(waiting);
    kill(woken);
    sleepms(5);
    EXPECT_EVENTS("c");
    EXPECT(semcount(buftab[pool].bpsem), 1);
}
