/* Unusual but correct code. The sanitizers must say nothing of any case. */
#include "tests/cases.h"

struct node {
    struct node *next;
    int value;
};

struct packet {
    int length;
    char data[1];
};

struct flags {
    unsigned ready : 1, count : 7;
    long long wide;
    char tail;
};

int left[4], right[4], sink;

CASE(neighbouring_blocks_in_one_loop)
{
    char *rows[4];

    for (int i = 0; i < 4; i++)
        rows[i] = getmem(16);
    for (int i = 0; i < 4; i++) {
        for (int j = 0; j < 16; j++)
            rows[i][j] = j;
        for (char *at = rows[i]; at < rows[i] + 16; at++)
            sink += *at;
    }
    for (int i = 0; i < 4; i++)
        freemem(rows[i], 16);
}

static int sum_back(int *start, int *limit)
{
    int sum = limit[-1];

    while (limit > start)
        sum += *--limit;
    return sum;
}

CASE(pointers_one_past_the_end)
{
    int a[2] = {1, 2}, b[2] = {3, 4}, *heap = (int *)getmem(8),
        *next = (int *)getmem(8);

    heap[0] = heap[1] = 1;
    EXPECT(sum_back(a, a + 2) + sum_back(b, b + 2) + sum_back(heap, heap + 2), 19);
    EXPECT(sum_back(left, left + 4) + sum_back(right, right + 4), 0);
    freemem(heap, 8), freemem(next, 8);
}

CASE(an_array_that_counts_from_one)
{
    int *below = (int *)getmem(8), *from_one = (int *)getmem(16) - 1;

    for (int i = 1; i <= 4; i++)
        from_one[i] = i;
    freemem(below, 8), freemem(from_one + 1, 16);
}

CASE(an_array_that_ends_a_struct)
{
    struct packet *packet = (struct packet *)getmem(sizeof *packet + 20);

    strcpy(packet->data, "nineteen characters");
    for (int i = 0; i < 19; i++)
        sink += packet->data[i];
    freemem(packet, sizeof *packet + 20);
}

static struct flags same(struct flags flags)
{
    return flags;
}

CASE(bit_fields_padding_and_copies)
{
    struct flags *heap = (struct flags *)getmem(sizeof *heap), copy;
    int *half = (int *)getmem(16), grown[4];

    heap->ready = 1;
    heap->count = 5;
    copy = same(*heap);
    half[0] = 1;
    for (int i = 0; i < 4; i++)
        grown[i] = half[i];
    EXPECT(copy.count + grown[0], 6);
    freemem(heap, sizeof *heap), freemem(half, 16);
}

static void set(int *n)
{
    *n = 7;
}

static int compare(const int *a, const int *b)
{
    return *a - *b;
}

CASE(set_by_others)
{
    int a, b, c, numbers[3] = {3, 1, 2};
    char text[16], *rest, *zeros = getmem(32);
    void *(*clear)(void *, int, size_t) = memset;

    set(&a);
    spawn(set, HIGH, (int)&b, 0);
    sscanf("7 up", "%d %s", &c, text);
    strtol(text, &rest, 10);
    clear(zeros, 0, 32);
    qsort(numbers, 3, sizeof(int), compare);
    EXPECT(a + b + c + *rest + zeros[20] + numbers[0], 22 + 'u');
    freemem(zeros, 32);
}

static int sum_of(int count, ...)
{
    va_list arguments;
    int sum = 0;

    va_start(arguments, count);
    while (count-- > 0)
        sum += va_arg(arguments, int);
    va_end(arguments);
    return sum;
}

static int first_of(const struct node *node)
{
    return node->value;
}

static void leave_an_array_behind(void)
{
    char text[200];

    sprintf(text, "%d", sink);
}

static void use_nameless_memory(int n)
{
    int variable[n];

    set(&variable[n - 1]);
    EXPECT(variable[n - 1] + first_of(&(struct node){NULL, 1}), 8);
    EXPECT(sum_of(6, 1, 2, 3, 4, 5, 6), 21);
}

CASE(stack_memory_without_a_name)
{
    leave_an_array_behind();
    use_nameless_memory(9);
    EXPECT(sum_of(6, 1, 2, 3, 4, 5, 6), 21);
}

CASE(blocks_that_share_a_frame)
{
    for (int i = 0; i < 4; i++) {
        switch (i) {
        case 0: {
            char small[4];

            sink += sprintf(small, "abc");
            break;
        }
        case 1: {
            char large[64];

            sink += sprintf(large, "%60d", i);
            break;
        }
        case 2:
        case 4:
            continue;
        default:
            sink += 0x12345678LL * i > 3.5;
        }
    }
}

CASE(freeing_in_parts)
{
    char *block = getmem(64), *other;

    freemem(block, 32);
    other = getmem(32);
    block[40] = other[0] = 1;
    freemem(other, 64);
}

CASE(more_blocks_than_the_table_holds)
{
    struct node *head = NULL;

    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < 1500; i++) {
            struct node *new = (struct node *)getmem(sizeof *new);

            *new = (struct node){head, i};
            head = new;
        }
        for (struct node *next; head != NULL; head = next) {
            next = head->next;
            freemem(head, sizeof *head);
        }
    }
}

static int priority_of(pid32 pid)
{
    struct procent *entry = &proctab[pid];

    if (isbadpid(pid))
        return SYSERR;
    return entry->prprio;
}

CASE(refusals_that_are_tested)
{
    sid32 sem = semcreate(0);
    pid32 ended = spawn(note, HIGH, 'a', 0);
    int result = resume(SYSERR);

    EXPECT(result, SYSERR);
    EXPECT(priority_of(-1) + priority_of(5000), -2);
    semdelete(sem);
    while (wait(sem) != SYSERR)
        continue;
    kill(ended);
    send(getpid(), 1);
    send(getpid(), 2);
    getmem(1 << 30);
}

static process with_unused_parameters(int argc, char *argv[])
{
}

static void with_an_inlined_call(void)
{
    restore(disable());
}

CASE(habits_of_create)
{
    resume(create(with_an_inlined_call, STACK, HIGH, "b", 0));
    resume(create(with_unused_parameters, 128, HIGH, "a", 0, NULL));
    spawn(note, HIGH, 'b', 5);
}

static intmask saved;

static intmask lock(void)
{
    return disable();
}

static void lock_globally(void)
{
    saved = disable();
}

static void lock_for_enable(void)
{
    disable();
}

CASE(interrupts_disabled_on_purpose)
{
    intmask outer = lock();

    restore(disable());
    sleepms(1);
    restore(outer);
    lock_globally();
    restore(saved);
    lock_for_enable();
    enable();
}

static int sign(int n)
{
    if (n < 0)
        return -1;
    else if (n >= 0)
        return 1;
}

static int says_nothing(int n)
{
    if (n > 0)
        return sink;
}

CASE(loose_but_harmless_c)
{
    char text[80];
    unsigned hash = 5381;

    says_nothing(0);
    EXPECT(sign(-5) + sign(5) + says_nothing(1), 0);
    for (int i = 0; i < 32; i++)
        hash = hash * 33 + (1 << i);
    sprintf(text, "%ld %x %d %b %u %.3s", 1, text, &sink, 5, -1L, (char[3]){"abc"});
}

static int depth(int n)
{
    return n == 0 ? 0 : (n * 3 + depth(n - 1) * 1 - n * 2 - n + 1) * 1;
}

static void recurse(int n)
{
    sink = depth(n);
}

CASE(deep_recursion_that_just_fits)
{
    resume(create(recurse, 32000, HIGH, "deep", 1, 1000));
    EXPECT(sink, 1000);
}
