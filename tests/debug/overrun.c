/* The bug that docs/debugging.md follows. */
#include <xinu.h>

struct account {
    char owner[8];
    int *balance;
};

int savings = 100;
struct account account = {"nobody", &savings};

process clerk(char *name)
{
    sleepms(5);
    for (int i = 0; name[i] != '\0'; i++)
        account.owner[i] = name[i];
    return OK;
}

process teller(int amount)
{
    sleepms(10);
    *account.balance += amount;
    printf("%s has %d\n", account.owner, *account.balance);
    return OK;
}

process main(void)
{
    resume(create(clerk, 4096, 20, "clerk", 1, "Ada Lovelace"));
    resume(create(teller, 4096, 20, "teller", 1, 25));
    return OK;
}
