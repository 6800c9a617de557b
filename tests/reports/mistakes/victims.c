/* Mistakes that end one process. The others, and the kernel, must come to no harm. */
#include "tests/cases.h"

static volatile int zero;

static process bystander(void)
{
    sleepms(2);
    return note('b');
}

/* Lets a process make its mistake, and checks that it went no further. */
static void suffer_after(pid32 victim)
{
    spawn(bystander, LOW, 0, 0);
    resume(victim);
    while (prcount > 2)
        sleepms(1);
    EXPECT_EVENTS("b");
}

static void suffer(void *function, uint32 ssize)
{
    suffer_after(create(function, ssize, HIGH, "victim", 0));
}

#define SURVIVED() note('x')

static int recurse(int depth)
{
    volatile int here = depth;

    return zero ? 0 : recurse(depth + 1) + here;
}

static int pong(int depth);

static int ping(int depth)
{
    return zero ? 0 : pong(depth) + 1;
}

static int pong(int depth)
{
    return ping(depth + 1) + 1;
}

static void large_array(void)
{
    volatile char array[9000];

    array[0] = 1;
    SURVIVED();
}

static void huge_array(void)
{
    volatile char array[20000 + zero];

    array[0] = 1;
    SURVIVED();
}

static void recurse_disabled(void)
{
    disable();
    recurse(0);
}

CASE(overflow_by_recursion)
{
    suffer(recurse, 1024);
}

CASE(overflow_by_mutual_recursion)
{
    suffer(ping, 65536);
}

CASE(overflow_of_the_smallest_stack)
{
    suffer(recurse, 128);
}

CASE(overflow_by_a_large_array)
{
    suffer(large_array, 1024);
}

CASE(overflow_by_a_variable_array)
{
    suffer(huge_array, 1024);
}

CASE(overflow_with_interrupts_disabled)
{
    suffer(recurse_disabled, 1024);
}

struct record {
    int first, second;
    char bytes[1000];
};

static struct record *volatile pointer;
static void (*volatile function)(void);

static int initialised[4] = {1};

static void overrun_global(void)
{
    for (volatile int *word = &initialised[zero];; word++)
        *word = *word; /* the cases' own variables lie here too */
}

CASE(global_overrun)
{
    suffer(overrun_global, STACK);
}

static char *stack_below;

static void take_base_for_lowest(void)
{
    memset(stack_below, 0, 8192);
    SURVIVED();
}

CASE(overrun_into_its_own_guard)
{
    pid32 victim = create(take_base_for_lowest, STACK, HIGH, "victim", 0);

    stack_below = getstk(8192);
    suffer_after(victim);
    freestk(stack_below, 8192);
}

static void call_data(void)
{
    static const uint32 store_to_r0[] = {0xE5800000};

    ((void (*)(int))store_to_r0)(zero);
    SURVIVED();
}

CASE(call_into_data)
{
    suffer(call_data, STACK);
}

static void read_first(void)
{
    zero = pointer->first;
    SURVIVED();
}

static void write_second(void)
{
    pointer->second = 1;
    SURVIVED();
}

static void call_function(void)
{
    function();
    SURVIVED();
}

static void index_failed_getmem(void)
{
    volatile char *bytes = getmem(1 << 30);

    bytes[5 + zero] = 1;
    SURVIVED();
}

static void push_on_failed_getstk(void)
{
    volatile uint32 *top = (uint32 *)getstk(1 << 30);

    top[-3] = 1;
    SURVIVED();
}

CASE(null_read)
{
    suffer(read_first, STACK);
}

CASE(null_field_write)
{
    suffer(write_second, STACK);
}

CASE(null_call)
{
    suffer(call_function, STACK);
}

static void copy_from_null(void)
{
    write(CONSOLE, (char *)8, 4);
    SURVIVED();
}

CASE(null_inside_a_system_call)
{
    suffer(copy_from_null, STACK);
}

CASE(syserr_read)
{
    pointer = (struct record *)getmem(1 << 30);
    suffer(read_first, STACK);
}

CASE(syserr_field_write)
{
    pointer = (struct record *)getmem(1 << 30);
    suffer(write_second, STACK);
}

CASE(syserr_indexed)
{
    suffer(index_failed_getmem, STACK);
}

CASE(syserr_stack)
{
    suffer(push_on_failed_getstk, STACK);
}

CASE(write_to_code)
{
    pointer = (struct record *)bystander;
    suffer(write_second, STACK);
}

CASE(write_to_a_constant)
{
    static const struct record constant = {1};

    pointer = (struct record *)&constant;
    suffer(write_second, STACK);
}

CASE(wild_read)
{
    pointer = (struct record *)0xDEADBEE0;
    suffer(read_first, STACK);
}

CASE(wild_write_past_ram)
{
    pointer = (struct record *)((char *)maxheap + 1);
    suffer(write_second, STACK);
}

CASE(wild_call)
{
    function = (void *)0x40000000;
    suffer(call_function, STACK);
}

CASE(unaligned_read)
{
    pointer = (struct record *)((uint32)&zero + 2);
    suffer(read_first, STACK);
}

static void undefined(void)
{
    __asm__ volatile(".word 0xE7F000F0");
    SURVIVED();
}

CASE(undefined_instruction)
{
    suffer(undefined, STACK);
}

static void divide(void)
{
    zero = 7 / zero;
    SURVIVED();
}

static void long_remainder(void)
{
    zero = (int)(0x123456789ULL % (uint64)zero);
    SURVIVED();
}

CASE(division_by_zero)
{
    suffer(divide, STACK);
}

CASE(long_remainder_by_zero)
{
    suffer(long_remainder, STACK);
}

static void overrun(void)
{
    char name[8];

    memset(name, 'A', 28 + zero);
}

static void call_overrun(void)
{
    volatile int padding[16];

    overrun();
    SURVIVED();
}

CASE(buffer_overrun)
{
    suffer(call_overrun, STACK);
}

static void long_overrun(void)
{
    char name[8];

    memset(name, 'A', 20000 + zero);
    SURVIVED();
}

CASE(buffer_overrun_out_of_the_stack)
{
    suffer(long_overrun, STACK);
}

static void damage_magic(int then_yield)
{
    *(uint32 *)proctab[getpid()].prstkbase = 0;
    if (then_yield) {
        yield();
        SURVIVED();
    }
}

CASE(stackmagic_then_yield)
{
    suffer_after(create(damage_magic, STACK, HIGH, "victim", 1, TRUE));
}

CASE(stackmagic_then_return)
{
    suffer(damage_magic, STACK);
}

static void block_deferred(void)
{
    resched_cntl(DEFER_START);
    wait(semcreate(0));
    SURVIVED();
}

CASE(blocking_while_deferred)
{
    suffer(block_deferred, STACK);
}

static void suffer_word(int index, uint32 value)
{
    pid32 pid = create(note, STACK, HIGH, "victim", 1, 'x');

    ((uint32 *)proctab[pid].prstkptr)[index] = value;
    suffer_after(pid);
}

static void suffer_stack_pointer(int offset)
{
    pid32 pid = create(note, STACK, HIGH, "victim", 1, 'x');

    proctab[pid].prstkptr += offset;
    suffer_after(pid);
}

CASE(frame_in_user_mode)
{
    suffer_word(0, 0x50);
}

CASE(frame_in_thumb_state)
{
    suffer_word(0, 0x73);
}

CASE(frame_returning_nowhere)
{
    suffer_word(1, 0);
}

CASE(frame_starting_in_data)
{
    suffer_word(14, (uint32)&zero);
}

CASE(frame_misaligned)
{
    suffer_stack_pointer(-4);
}

CASE(frame_above_the_stack)
{
    suffer_stack_pointer(64);
}

CASE(frame_below_the_stack)
{
    suffer_stack_pointer(-100000);
}

CASE(a_thousand_faults)
{
    void *mistakes[] = {recurse, read_first, call_function,
                        divide,  undefined,  large_array};

    for (int i = 0; i < 1000; i++)
        resume(create(mistakes[i % 6], 400 + i, HIGH, "victim", 0));
    EXPECT_EVENTS("");
}

/* The sweep: the stack runs out at every point of a call and of an interrupt. */

static sid32 sem;
static int32 calls_made;

static process waiter(void)
{
    while (wait(sem) == OK)
        calls_made++;
    return OK;
}

/* Waits for a tick without a call, so that only the interrupt can overflow. */
static void sink_under_interrupts(int slip)
{
    volatile char *shift = __builtin_alloca(slip);

    for (;;) {
        for (uint32 tick = count1000; tick == count1000;)
            cpu_wait_for_interrupt();
        shift = __builtin_alloca(512);
    }
}

static void sink_making_calls(int slip)
{
    volatile char *shift = __builtin_alloca(slip);

    for (;;) {
        signal(sem);
        yield();
        fprintf(NULLDEV, "%d", slip);
        shift = __builtin_alloca(256);
    }
}

static void sweep(void *sink)
{
    pid32 helper = (sem = semcreate(0), spawn(waiter, HIGH + 1, 0, 0));

    for (uint32 i = 0; i < boot_option("points"); i++) {
        uint32 size = 8 * (i * 37 % 512) + 8;
        uint32 *above = (uint32 *)getstk(size); /* shifts the stack within its pages */
        pid32 victim =
            create(sink, 400 + 8 * (i % 97), HIGH, "victim", 1, 8 * (i % 64));
        uint32 *below = (uint32 *)getstk(8);

        *below = below[-1] = above[1 - (int)size / 4] = 0x600D;
        resume(victim);
        EXPECT_TRUE(isbadpid(victim));
        EXPECT_TRUE(*below == 0x600D && below[-1] == 0x600D);
        EXPECT(above[1 - (int)size / 4], 0x600D);
        EXPECT(kernel_check(), OK);
        freestk(above, size);
        freestk(below, 8);
    }
    kill(helper);
}

CASE(sweep_of_system_calls)
{
    sweep(sink_making_calls);
    EXPECT_TRUE(calls_made > 0);
}

CASE(sweep_of_interrupts)
{
    sweep(sink_under_interrupts);
}
