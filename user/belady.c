/*
 * belady [PAGE ...]: use pages in a given order, by default that of Belady's anomaly.
 *
 * The user area cannot be as small as three frames, so each "page" here is a group of
 * 16. It only reads, so each fault on a group counts as 16 zero fills in vmstat.
 */
#include <user.h>

#define PAGE_SIZE   4096
#define GROUP       16
#define MOST_GROUPS 9

int main(int argc, char *argv[])
{
    static char *usual[] = {"1", "2", "3", "4", "1", "2", "5",
                            "1", "2", "3", "4", "5", NULL};
    volatile char *memory = sbrk((MOST_GROUPS + 1) * GROUP * PAGE_SIZE);

    for (char **word = argc > 1 ? &argv[1] : usual; *word != NULL; word++) {
        int group = **word - '0';

        if (group < 1 || group > MOST_GROUPS || (*word)[1] != '\0') {
            printf("usage: belady [PAGE ...], each from 1 to %d\n", MOST_GROUPS);
            return 2;
        }
        for (int page = 0; page < GROUP; page++)
            (void)memory[(group * GROUP + page) * PAGE_SIZE];
    }
    return 0;
}
