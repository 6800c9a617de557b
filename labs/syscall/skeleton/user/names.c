/* names: list the first processes by procname, and then give it a bad pointer. */
#include <procname.h>
#include <user.h>

#define KERNEL_MEMORY ((char *)0x100000)

int main(void)
{
    char name[32];

    for (int pid = 0; pid < 10; pid++) {
        if (procname(pid, name, sizeof name) >= 0)
            printf("%d %s\n", pid, name);
    }
    printf("into the kernel's memory: %d\n", procname(0, KERNEL_MEMORY, sizeof name));
    return 0;
}
