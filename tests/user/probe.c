/*
 * A user program with many parts; argv[1] names one, and two numbers may follow. Its
 * exit status is 0, or the line of the first claim that was false.
 */
#include <user.h>

#define PAGE         4096
#define WORDS(size)  ((int)((size) / sizeof(int)))
#define FAILED       ((void *)-1)
#define CLAIM(claim) ((claim) ? (void)0 : exit(__LINE__))

static int initialised = 42;
static char zeroed[3 * PAGE];

static int status_of_child(int pid)
{
    int exit_status = -2;

    CLAIM(pid > 0 && wait(&exit_status) == pid);
    return exit_status;
}

static void family(int first, int second)
{
    int *heap = sbrk(PAGE), on_stack = 7, parent = getpid();

    CLAIM(wait(&on_stack) == -1 && on_stack == 7);
    *heap = 9;

    int pid = fork();

    if (pid == 0) {
        yield();
        CLAIM(getpid() != parent && initialised == 42 && *heap == 9 && on_stack == 7);
        CLAIM(wait(NULL) == -1);
        initialised = *heap = on_stack = 1;
        exit(-123456);
    }
    initialised = *heap = on_stack = 2;
    CLAIM(status_of_child(pid) == -123456);
    CLAIM(initialised == 2 && *heap == 2 && on_stack == 2);

    if ((pid = fork()) == 0) {
        exec("probe", (char *[]){"anything", "arguments", "", "two words", NULL});
        exit(1);
    }
    CLAIM(status_of_child(pid) == 77);
    CLAIM(exec("nothing", NULL) == -1 && *heap == 2);

    if (fork() == 0) { /* an orphan, and an ended child that nobody waits for */
        if (fork() == 0)
            sleepms(5);
        else if (fork() != 0)
            sleepms(2);
        exit(0);
    }
    CLAIM(wait(NULL) > 0);
    CLAIM(wait(NULL) == -1);
}

static void heap(int first, int second)
{
    char *start = sbrk(0), *blocks[40] = {NULL};

    CLAIM(sbrk(-1) == FAILED && sbrk(0x7FFFFFFF) == FAILED);
    CLAIM(sbrk(-0x7FFFFFFF - 1) == FAILED && sbrk(100 << 20) == FAILED);
    CLAIM(sbrk(3 * PAGE + 1) == start);
    memset(start, 0xEE, 3 * PAGE + 1);
    CLAIM(sbrk(-3 * PAGE) == start + 3 * PAGE + 1 && sbrk(3 * PAGE) == start + 1);
    for (int i = 0; i <= 3 * PAGE; i++)
        CLAIM(start[i] == (i == 0 ? (char)0xEE : 0));

    CLAIM(malloc(100 << 20) == NULL && malloc(-1) == NULL);
    for (int step = 0; step < 2000; step++) {
        int i = rand() % 40, size = 1 + rand() % 5000;

        CLAIM(blocks[i] == NULL || blocks[i][0] == i);
        if (step % 3 == 0) {
            free(blocks[i]);
            blocks[i] = NULL;
        }
        blocks[i] = realloc(blocks[i], size);
        CLAIM(blocks[i] != NULL && (uint32)blocks[i] % 8 == 0);
        CLAIM(step % 3 == 0 || step < 1000 || blocks[i][0] == i);
        memset(blocks[i], i, size);
    }
    CLAIM((char *)sbrk(0) - start < 40 * 5000); /* so freed blocks were used again */
}

static void bad_pointers(int first, int second)
{
    char *end = sbrk(0), here[8];
    char *bad[] = {NULL,       (char *)0x10000, (char *)0x101F1000, (char *)0xFFFF0000,
                   (char *)-1, end + PAGE,      (char *)0x2C000000};
    static char long_word[3000];

    if (fork() == 0)
        exit(5);
    for (int i = 0; i < WORDS(sizeof bad); i++) {
        CLAIM(write(1, bad[i], 4) == -1 && read(0, bad[i], 4) == -1);
        CLAIM(exec(bad[i], NULL) == -1);
        CLAIM(i == 0 || wait((int *)bad[i]) == -1);
        CLAIM(i == 0 || exec("echo", (char **)bad[i]) == -1);
        CLAIM(i == 0 || exec("echo", (char *[]){"echo", bad[i], NULL}) == -1);
    }
    CLAIM(write(1, end - 2, 3) == -1 && write(1, here, -1) == -1);
    CLAIM(write(1, here, 0x7FFFFFFF) == -1 && read(0, here, -(uint32)here + 4) == -1);
    CLAIM(read(0, (void *)heap, 4) == -1 && wait((int *)"constant") == -1);
    CLAIM(write(3, here, 1) == -1 && write(-1, here, 1) == -1);
    CLAIM(read(1000, here, 1) == -1 && sleepms(-1) == -1 && write(1, here, 0) == 0);

    memset(long_word, 'x', sizeof long_word - 1);
    CLAIM(exec(long_word, NULL) == -1);
    CLAIM(exec("echo", (char *[]){long_word, NULL}) == -1);
    CLAIM(sbrk(1) == end);
    *end = 'e'; /* a name that has no end */
    CLAIM(exec(end, NULL) == -1);

    int exit_status;

    CLAIM(wait(&exit_status) > 0 && exit_status == 5); /* no bad call took the child */
}

/* Runs any svc instruction, from the data segment. */
static int call(uint32 number, uint32 a, uint32 b, uint32 c)
{
    static uint32 code[2];

    code[0] = 0xEF000000 | number;
    code[1] = 0xE12FFF1E; /* bx lr */
    return ((int (*)(uint32, uint32, uint32))(void *)code)(a, b, c);
}

static void unknown_calls(int first, int second)
{
    static const uint16 thumb[] = {0x6008, 0xDF05, 0x4770}; /* str, getpid, return */
    int *untouched = sbrk(2 * PAGE * sizeof(int));

    CLAIM(call(0, 0, 0, 0) == -1 && call(11, 0, 0, 0) == -1);
    CLAIM(call(0x123456, 0x18, 0x20026, 0) == -1 && call(0xFFFFFF, 0, 0, 0) == -1);
    CLAIM(((int (*)(int, int *))((uint32)thumb + 1))(8, &untouched[PAGE]) == getpid());
    CLAIM(untouched[PAGE] == 8);
}

static uint32 any_argument(void)
{
    static const uint32 edges[] = {0,          0x10000,    0x101F1000, 0x24000000,
                                   0x2BFF0000, 0x2C000000, 0x80000000, 0xFFFF0000};
    uint32 near = rand() % 9 - 4;

    switch (rand() % 6) {
    case 0:
        return edges[rand() % 8] + near;
    case 1:
        return (uint32)sbrk(0) + near;
    case 2:
        return (uint32)zeroed + rand() % sizeof zeroed;
    case 3:
        return (uint32)rand() << 17 ^ rand();
    case 4:
        return (rand() % 64 - 24) * 1024;
    default:
        return rand() % 4;
    }
}

static void random_calls(int seed, int count)
{
    int original = getpid();

    srand(seed);
    for (int i = 0; i < count; i++) {
        uint32 number = rand() % 13, a = any_argument();

        if ((number == 3 && getpid() == original) || (number == 1 && rand() % 4 != 0))
            continue;
        if (number == 7 && (int)a > 0)
            a %= 3;
        if (number == 2 && rand() % 4 == 0 && getpid() != original)
            a = (uint32) "echo";
        if (call(number, a, any_argument(), any_argument()) == 0 && number == 1) {
            srand(seed + i);
            count = i + 20;
        }
    }
}

static int pattern(int index, int round)
{
    return (int)(index * 2654435761U) + getpid() * 1000 + round;
}

/* Each round checks every word that the last one wrote. */
static void fill(int kilobytes, int rounds)
{
    int *words = sbrk(kilobytes * 1024), own = pattern(0, 0);

    CLAIM(words != FAILED);
    for (int round = 0; round <= rounds; round++) {
        for (int i = 0; i < WORDS(kilobytes * 1024); i++) {
            int value = (int)(i * 2654435761U) + own + round;

            CLAIM(words[i] == (round == 0 ? 0 : value - 1));
            words[i] = value;
        }
        sleepms(300);
    }
}

/* Its children share its pages, wherever they are, until they write. */
static void fill_and_fork(int kilobytes, int children)
{
    int *words = sbrk(kilobytes * 1024), exit_status;

    CLAIM(words != FAILED);
    for (int i = 0; i < WORDS(kilobytes * 1024); i++)
        words[i] = i;
    for (int child = 1; child <= children; child++) {
        int pid = fork();

        CLAIM(pid >= 0);
        if (pid == 0) {
            for (int i = 0; i < WORDS(kilobytes * 1024); i += 3)
                words[i] += child;
            sleepms(300);
            for (int i = 0; i < WORDS(kilobytes * 1024); i++)
                CLAIM(words[i] == i + (i % 3 == 0 ? child : 0));
            exit(0);
        }
    }
    while (wait(&exit_status) != -1)
        CLAIM(exit_status == 0);
    for (int i = 0; i < WORDS(kilobytes * 1024); i++)
        CLAIM(words[i] == i);
}

/* Touches a word of each page, and keeps them for some milliseconds. */
static void hold(int pages, int milliseconds)
{
    int *words = sbrk(pages * PAGE);

    CLAIM(words != FAILED);
    for (int i = 0; i < pages; i++)
        words[i * WORDS(PAGE)] = pattern(i, 0);
    sleepms(milliseconds);
    for (int i = 0; i < pages; i++)
        CLAIM(words[i * WORDS(PAGE)] == pattern(i, 0));
}

/* Never ends, and says so by a fault if it loses a word. */
static void churn(int seed, int most_pages)
{
    int *words = sbrk(0), pages = 0;

    for (srand(seed);; sleepms(rand() % 2)) {
        int more = rand() % most_pages - pages;

        if (sbrk(more * PAGE) == FAILED)
            continue;
        for (int i = 0; i < pages + more; i++) {
            if (words[i * WORDS(PAGE)] != (i < pages ? seed + i : 0))
                __builtin_trap();
            words[i * WORDS(PAGE)] = seed + i;
        }
        pages += more;
        if (rand() % 3 == 0 && fork() == 0) {
            if (pages > 0)
                words[0] = -1; /* the parent must not see this */
            exec("probe", (char *[]){"probe", "hold", "3", "1", NULL});
            exit(0);
        }
        wait(NULL);
    }
}

static void leave_secrets(int pages, int second)
{
    volatile char deep[12 * PAGE];

    for (size_t i = 0; i < sizeof deep; i++)
        deep[i] = 'S';
    memset(zeroed, 'S', sizeof zeroed);
    memset(sbrk(pages * PAGE), 'S', pages * PAGE);
    if (second)
        exec("probe", (char *[]){"probe", "seek_secrets", "40", NULL});
}

static void seek_secrets(int pages, int second)
{
    const char *stack_top = (char *)(((uint32)&pages + PAGE) & -PAGE);

    for (int i = 0; i < pages; i++) /* a page at a time, so that the image moves */
        CLAIM(sbrk(PAGE) != FAILED);
    for (const char *at = zeroed; at < zeroed + sizeof zeroed; at++)
        CLAIM(*at == 0);
    for (const char *at = (char *)sbrk(0) - pages * PAGE;
         (uint32)at % PAGE != 0 || at < (char *)sbrk(0); at++)
        CLAIM(*at == 0);
    for (const char *at = stack_top - 16 * PAGE; at < stack_top - PAGE; at++)
        CLAIM(*at == 0);
}

/* Ended children count against the limit until they are waited for. */
static void fork_until_refused(int children_stay, int second)
{
    static char seen[1000];
    int pid, made = 0;

    for (; (pid = fork()) > 0; made++) {
        CLAIM(!seen[pid]);
        seen[pid] = 1;
    }
    if (pid == 0) {
        sleepms(children_stay);
        exit(0);
    }
    CLAIM(made > 0);
    for (; (pid = wait(NULL)) > 0; made--)
        CLAIM(seen[pid]--);
    CLAIM(made == 0);
    if ((pid = fork()) == 0)
        exit(0);
    CLAIM(status_of_child(pid) == 0);
}

static void bomb(int first, int second)
{
    for (;;)
        fork();
}

static void read_again(int pages, int rounds)
{
    volatile int *words = sbrk(pages * PAGE);

    for (int i = 0; i < pages; i++)
        words[i * WORDS(PAGE)] = i;
    for (int i = 0; i < pages * rounds; i++)
        CLAIM(words[i % pages * WORDS(PAGE)] == i % pages);
}

/* Uses every hot page between each two pages of a scan, which never comes back. */
static void hot_and_scan(int hot, int cold)
{
    volatile int *words = sbrk((hot + cold) * PAGE);

    for (int scan = 0; scan < cold; scan++) {
        for (int i = 0; i < hot; i++)
            CLAIM(words[i * WORDS(PAGE)]++ == scan);
        words[(hot + scan) * WORDS(PAGE)] = 1;
    }
}

static void keep_hot(int pages, int second)
{
    volatile int *words = sbrk(pages * PAGE);

    for (;;) {
        for (int i = 0; i < pages; i++)
            words[i * WORDS(PAGE)]++;
        if (pages > 0) /* with none, it is a process that is always ready */
            sleepms(1);
    }
}

/* Uses a few pages of a large heap, and then its child writes five of them. */
static void fork_and_sleep(int pages, int second)
{
    int *words = sbrk(1000 * PAGE);

    for (int i = 0; i < pages; i++)
        words[i * 20 * WORDS(PAGE)] = 1;
    for (int i = fork() == 0 ? 5 : 0; i > 0; i--)
        words[i * 20 * WORDS(PAGE)] = 2;
    sleepms(100000);
}

static void grow_and_exec(int pages, int second)
{
    CLAIM(sbrk(pages * PAGE) != FAILED);
    sleepms(10);
    exec("hog", (char *[]){"hog", "1", NULL});
}

/* One instruction needs two pages of heap at once, and there are many such. */
static void straddle(int pages, int second)
{
    struct four {
        int words[4];
    } copy;
    char *start = (char *)(((uint32)sbrk((pages + 1) * PAGE) + PAGE) & -PAGE);

    for (int round = 0; round < 3; round++) {
        for (int i = 1; i < pages; i++) {
            struct four *place = (struct four *)(start + i * PAGE - 8);

            copy = *place;
            CLAIM(copy.words[0] == round && copy.words[3] == round);
            copy.words[0] = ++copy.words[3];
            *place = copy;
        }
    }
}

#define PART(name)                                                                     \
    {                                                                                  \
#name, name                                                                    \
    }

static const struct {
    const char *name;
    void (*function)(int first, int second);
} parts[] = {PART(family),        PART(heap),          PART(bad_pointers),
             PART(unknown_calls), PART(random_calls),  PART(fill),
             PART(fill_and_fork), PART(hold),          PART(churn),
             PART(leave_secrets), PART(seek_secrets),  PART(fork_until_refused),
             PART(bomb),          PART(read_again),    PART(hot_and_scan),
             PART(straddle),      PART(grow_and_exec), PART(keep_hot),
             PART(fork_and_sleep)};

int main(int argc, char *argv[])
{
    CLAIM(argc > 1 && argv[argc] == NULL && (uint32)__builtin_alloca(1) % 8 == 0);
    if (strcmp(argv[1], "arguments") == 0) {
        CLAIM(argc == 4 && strcmp(argv[0], "anything") == 0 && initialised == 42);
        CLAIM(argv[2][0] == '\0' && strcmp(argv[3], "two words") == 0);
        return 77;
    }
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++) {
        if (strcmp(argv[1], parts[i].name) == 0) {
            parts[i].function(argc > 2 ? atoi(argv[2]) : 0,
                              argc > 3 ? atoi(argv[3]) : 0);
            return 0;
        }
    }
    return __LINE__;
}
