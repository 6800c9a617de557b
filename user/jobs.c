/*
 * jobs [COUNT [KILOBYTES [SEED]]]: processes of many sizes arrive, stay a while, and
 * end. Each takes up to KILOBYTES of heap, and checks that it is intact at the end.
 */
#include <user.h>

#define STRIDE 1021 /* words between two that are used: about one on each page */

static int job(int kilobytes, int milliseconds)
{
    int count = kilobytes * 1024 / sizeof(int), own = getpid() << 24;
    int *words = sbrk(kilobytes * 1024);

    if (words == (int *)-1)
        return 1;
    for (int i = 0; i < count; i += STRIDE)
        words[i] = own ^ i;
    sleepms(milliseconds);
    for (int i = 0; i < count; i += STRIDE) {
        if (words[i] != (own ^ i))
            return 2;
    }
    return 0;
}

int main(int argc, char *argv[])
{
    int count = argc > 1 ? atoi(argv[1]) : 40;
    int most = argc > 2 ? atoi(argv[2]) : 900;
    int finished = 0, refused = 0, status;

    if (count < 1 || most < 4 || most > 65536) {
        printf("usage: jobs [COUNT [KILOBYTES [SEED]]]\n");
        return 2;
    }
    srand(argc > 3 ? atoi(argv[3]) : 1);
    for (int i = 0; i < count; i++) {
        int largest = rand() % 3 == 0 ? most : most / 4; /* most jobs are small */
        int kilobytes = 1 + rand() % largest, milliseconds = 200 + rand() % 1800;
        int pid = fork();

        if (pid == 0)
            exit(job(kilobytes, milliseconds));
        refused += pid < 0;
        sleepms(rand() % 200);
    }
    while (wait(&status) >= 0) {
        finished += status == 0;
        refused += status == 1;
    }
    printf("jobs: %d finished, %d refused, %d damaged or killed\n", finished, refused,
           count - finished - refused);
    return finished != count;
}
