/* work KIND COUNT: the user's side of tools/bench/user.py. It ends by sleeping. */
#include <user.h>

#define PAGE 4096

static void rest(void)
{
    sleepms(0x7FFFFFFF);
}

static void touch(volatile char *pages, int count)
{
    for (int i = 0; i < count; i++)
        pages[i * PAGE] = 1;
}

/* Between each two pages of a scan, uses four of a working set of 128, at random. */
static void scan_beside_a_working_set(volatile char *pages, int count)
{
    for (int i = 0; i < count; i++) {
        for (int use = 0; use < 4; use++)
            pages[rand() % 128 * PAGE]++;
        pages[(128 + i) * PAGE] = 1;
    }
    exit(0);
}

int main(int argc, char *argv[])
{
    const char *kind = argv[1];
    int count = atoi(argv[2]);

    if (strcmp(kind, "getpid") == 0) {
        for (int i = 0; i < count; i++)
            getpid();
    } else if (strcmp(kind, "fork") == 0) {
        for (int i = 0; i < count; i++)
            fork() == 0 ? rest() : (void)0;
    } else if (strcmp(kind, "fork_exit_wait") == 0) {
        for (int i = 0; i < count; i++)
            fork() == 0 ? exit(0) : (void)wait(NULL);
    } else if (strcmp(kind, "crowd") == 0) { /* each goes to the sleep queue's head */
        for (int i = 0; i < count; i++)
            fork() == 0 ? sleepms(0x7FFFFFFF - 1000 * i) : yield();
    } else if (strcmp(kind, "zombies") == 0) {
        for (int i = 0; i < count; i++)
            fork() == 0 ? exit(0) : (void)yield();
        while (wait(NULL) >= 0)
            continue;
    } else if (strncmp(kind, "sweep", 5) == 0) {
        volatile char *pages = sbrk(count * PAGE);

        touch(pages, count);
        for (int i = 0; i < count; i++)
            (void)pages[i * PAGE];
        if (strcmp(kind, "sweep_and_exit") == 0)
            return 0;
    } else if (strcmp(kind, "zero_fill") == 0) {
        touch(sbrk(400 * PAGE), count);
    } else if (strcmp(kind, "copy_on_write") == 0) {
        char *pages = sbrk(400 * PAGE);

        touch(pages, 400);
        touch(pages, fork() == 0 ? count : 0);
    } else {
        scan_beside_a_working_set(sbrk((128 + count) * PAGE), count);
    }
    rest();
    return 0;
}
