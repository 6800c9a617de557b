/*
 * The cost of kernel operations in guest instructions, through the public calls alone.
 *
 * The board runs at one instruction a nanosecond, so its 24 MHz counter counts
 * instructions. Each figure is a mean over ROUNDS, with the loop and the clock's ticks
 * included. Each line of output is a name and hundredths of an instruction.
 */
#include <arch/board.h>
#include <xinu.h>

#define ROUNDS 20000
#define STACK  4096
#define TICKS  100

static uint32 started;
static sid32 ping, pong;

static void start(void)
{
    started = board_counter();
}

static uint64 instructions(void)
{
    return (board_counter() - started) * 1000000000ULL / BOARD_COUNTER_HZ;
}

static void finish(const char *name, uint32 operations)
{
    uint64 total = instructions();

    kprintf("%s %llu\n", name, total * 100 / operations);
}

/* Four instructions a round, whatever the compiler does. */
static void known_loop(uint32 rounds)
{
    __asm__ volatile("1: nop\n nop\n subs %0, %0, #1\n bne 1b" : "+r"(rounds) : : "cc");
}

static void calibrate(void)
{
    intmask mask = disable();

    start();
    known_loop(ROUNDS);
    finish("known_loop", ROUNDS);
    restore(mask);
}

static void yielder(void)
{
    for (;;)
        yield();
}

static void yield_among(const char *name, int processes)
{
    pid32 others[50];
    int rounds = ROUNDS / processes;

    for (int i = 1; i < processes; i++)
        resume(others[i] = create(yielder, STACK, INITPRIO, "yielder", 0));
    start();
    for (int i = 0; i < rounds; i++)
        yield();
    finish(name, rounds * processes);
    for (int i = 1; i < processes; i++)
        kill(others[i]);
}

static void sem_uncontended(void)
{
    sid32 sem = ping;

    start();
    for (int i = 0; i < ROUNDS; i++) {
        signal(sem);
        wait(sem);
    }
    finish("sem_uncontended", ROUNDS);
}

static void sem_partner(sid32 in, sid32 out)
{
    for (;;) {
        wait(in);
        signal(out);
    }
}

static void sem_pingpong(void)
{
    sid32 out = ping, in = pong;
    pid32 partner = create(sem_partner, STACK, INITPRIO, "partner", 2, out, in);

    resume(partner);
    start();
    for (int i = 0; i < ROUNDS; i++) {
        signal(out);
        wait(in);
    }
    finish("sem_pingpong", ROUNDS);
    kill(partner);
}

static void msg_partner(pid32 parent)
{
    for (;;)
        send(parent, receive());
}

static void msg_pingpong(void)
{
    pid32 partner = create(msg_partner, STACK, INITPRIO, "partner", 1, getpid());

    resume(partner);
    recvclr();
    start();
    for (int i = 0; i < ROUNDS; i++) {
        send(partner, i);
        receive();
    }
    finish("msg_pingpong", ROUNDS);
    kill(partner);
}

static process nothing(void)
{
    return OK;
}

static void lifecycle(void)
{
    start();
    for (int i = 0; i < ROUNDS; i++)
        resume(create(nothing, STACK, INITPRIO + 1, "child", 0));
    finish("lifecycle", ROUNDS);
}

static void create_kill(void)
{
    start();
    for (int i = 0; i < ROUNDS; i++)
        kill(create(nothing, STACK, INITPRIO, "child", 0));
    finish("create_kill", ROUNDS);
}

/*
 * What ticks add to a loop of known length, when there is nobody to wake or switch to.
 */
static void tick(void)
{
    const uint32 rounds = TICKS * 1000000 / 4;
    uint32 first = clktime * 1000 + count1000;

    start();
    known_loop(rounds);
    uint64 extra = instructions() - 4 * rounds;

    uint32 ticks = clktime * 1000 + count1000 - first;

    if (ticks > 0)
        kprintf("tick %llu\n", extra * 100 / ticks);
}

static void getmem_freemem(void)
{
    start();
    for (int i = 0; i < ROUNDS; i++)
        freemem(getmem(64), 64);
    finish("getmem_freemem", ROUNDS);
}

process main(void)
{
    /* A larger table is measured with the extra slots in use, as it would be. */
    for (int i = 100; i < NPROC; i++)
        create(nothing, MINSTK, 1, "bystander", 0);
    ping = semcreate(0);
    pong = semcreate(0);

    calibrate();
    yield_among("yield", 2);
    yield_among("yield50", 50);
    sem_uncontended();
    sem_pingpong();
    msg_pingpong();
    lifecycle();
    create_kill();
    tick();
    getmem_freemem();
    halt();
}
