/*
 * forks [COUNT]: fork children that each change a variable and exec echo; wait for all.
 */
#include <user.h>

static char word[16] = "parent";

int main(int argc, char *argv[])
{
    int count = argc > 1 ? atoi(argv[1]) : 3;
    int pid, exit_status;

    for (int i = 1; i <= count; i++) {
        pid = fork();
        if (pid < 0) {
            printf("forks: fork number %d failed\n", i);
            break;
        }
        if (pid == 0) {
            snprintf(word, sizeof word, "child %d", i); /* its own copy */
            exec("echo", (char *[]){"echo", "this is", word, NULL});
            exit(1);
        }
    }
    while ((pid = wait(&exit_status)) != -1)
        printf("%s: process %d ended with status %d\n", word, pid, exit_status);
    return 0;
}
