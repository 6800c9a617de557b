/* hog [KILOBYTES [SECONDS]]: fill some heap, and check all of it once a second. */
#include <user.h>

#define STRIDE 61 /* words between two that are used: several on every page */

int main(int argc, char *argv[])
{
    int kilobytes = argc > 1 ? atoi(argv[1]) : 1024;
    int seconds = argc > 2 ? atoi(argv[2]) : 5;

    if (kilobytes < 1 || kilobytes > 1024 * 1024) {
        printf("usage: hog [KILOBYTES [SECONDS]]\n");
        return 2;
    }
    int count = kilobytes * 1024 / sizeof(int), own = getpid() << 24;
    int *words = sbrk(kilobytes * 1024);

    if (words == (int *)-1) {
        printf("hog: there is no room for %dK\n", kilobytes);
        return 1;
    }
    for (int i = 0; i < count; i += STRIDE)
        words[i] = own ^ i;
    for (int second = 0; second < seconds; second++) {
        sleepms(1000);
        for (int i = 0; i < count; i += STRIDE) {
            if (words[i] != (own ^ i)) {
                printf("hog: the word at %p has changed\n", &words[i]);
                return 1;
            }
        }
    }
    printf("hog: process %d kept its %dK\n", getpid(), kilobytes);
    return 0;
}
